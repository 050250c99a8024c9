// The public Response, System, Band and Plan, against closed forms.
#include <limits>

#include "check.hpp"
#include "signals.hpp"

namespace {

using namespace mimofft;
using check::refuses;
using signals::error;
using signals::tone;
using signals::two_pi;

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

bool near(Complex a, Complex b) { return std::abs(a - b) < 1e-13; }

void responses() {
  constexpr double f = 0.3;
  const Complex s(0, two_pi * f);
  CHECK(near(delay(1.7)(f), std::exp(-1.7 * s)));
  CHECK(near(derivative(3)(-f), -s * s * s));
  CHECK(near(hilbert()(f), {0, -1}) && near(hilbert()(-f), {0, 1}) && hilbert()(0) == 0.0);
  CHECK(near(fir({1, 2, 3}, 2)(f), 1.0 + 2.0 * std::exp(-s / 2.0) + 3.0 * std::exp(-s)));
  CHECK(fir({1, 1}, 1)(0.5) == 0.0);
  CHECK(near(rational({2, 1}, {1, 0, 5})(f), (2.0 * s + 1.0) / (s * s + 5.0)));
  CHECK(near(measured({0, 1}, {1, {3, 2}})(-0.25), {1.5, -0.5}));
  CHECK(
      near((2 * delay(1) - derivative() + -hilbert())(f), 2.0 * std::exp(-s) - s + Complex(0, 1)));
  const std::array h{1.0, 2.0, 3.0, 4.0};
  CHECK(near(System::from_impulse_responses(h.data(), 1, 2, 2, 1).entry(0, 1)(0.25), {3, -4}));

  const Band band = Band(3, 4) | Band(0, 1) | Band(0.5, 2);
  CHECK(band.intervals().size() == 2 && band.intervals()[0].high == 2);
}

void bad_descriptions() {
  CHECK(refuses([] { return delay(not_a_number); }, "tau must be finite"));
  CHECK(refuses([] { return derivative(-1); }, "got -1"));
  CHECK(refuses([] { return fir({}, 1); }, "taps must not be empty"));
  CHECK(refuses([] { return rational({1}, {0}); }, "must not be zero"));
  CHECK(refuses([] { return measured({1, 0}, {1, 1}); }, "must rise"));
  CHECK(refuses([] { return measured({0, 1}, {1, 1})(2); }, "needed at frequency 2"));
  CHECK(refuses([] { return System{{1, 2}, {3}}; }, "row 1 has 1 entries"));
  CHECK(refuses([] { return System(std::vector<std::vector<Response>>()); }, "channels"));
  CHECK(refuses([] { return Band(2, 1); }, "got 2 and 1"));
}

// y1 = x1(t) + x2(t + 1) and y2 = x1'(t) + 2 x2(t), with x1 = sin 3t and x2 = cos 5t.
template <class T>
void mixture() {
  constexpr std::size_t samples = 21;
  constexpr std::size_t size = 64;
  std::vector<T> y(2 * samples);
  std::vector<T> x(2 * size);
  for (std::size_t p = 0; p < samples; ++p) {
    const double t = two_pi * static_cast<double>(p) / samples;
    y[p] = static_cast<T>(std::sin(3 * t) + std::cos(5 * (t + 1)));
    y[samples + p] = static_cast<T>(3 * std::cos(3 * t) + 2 * std::cos(5 * t));
  }
  const Input in = planar(y.data(), 2, samples);
  PlanOptions options;
  options.period = two_pi;
  options.size = size;
  options.dtype = in.dtype;
  const Plan plan({{1, delay(-1)}, {derivative(), 2}}, samples, options);
  CHECK(plan.channels() == 2 && plan.inputs() == 2 && plan.samples() == samples);
  CHECK(plan.output_dtype() == in.dtype && plan.amplification() >= 1);
  plan.execute(in, planar(x.data(), 2, size));
  const double tolerance = detail::is_single(in.dtype) ? 1e-5 : 1e-13;
  CHECK(error(&x[0], 0, size, [](double j) { return std::sin(3 * two_pi * j / size); }) <
        tolerance);
  CHECK(error(&x[size], 0, size, [](double j) { return std::cos(5 * two_pi * j / size); }) <
        tolerance);
}

void interleaved_in_and_backwards_out() {
  const Plan plan(signals::converter(), 50);
  const std::vector<double> y = signals::capture(1.9, 50);
  std::vector<double> x(plan.size());
  plan.execute(interleaved(y.data(), 4, 50), strided(&x.back(), 1, 200, 0, -1));
  CHECK(error(x.data(), 0, 200, [](double j) { return tone(1.9, (199 - j) / 4); }) < 1e-12);
}

void bands() {
  const std::vector<double> y = signals::capture(10.5, 8);
  PlanOptions options;
  options.size = 100;
  options.band = {Band(-11, -10) | Band(10, 11)};
  std::vector<double> x(100);
  Plan(signals::converter(), 8, options)
      .execute(interleaved(y.data(), 4, 8), planar(x.data(), 1, 100));
  CHECK(error(x.data(), 0, 100, [](double j) { return tone(10.5, 0.08 * j); }) < 1e-11);

  // Two equal channels tell two inputs apart if their harmonics fold onto different bins.
  options = {};
  options.harmonics = {{1}, {6}};
  options.dtype = Dtype::complex128;
  options.size = 4;
  const std::vector<Complex> sum{3, {-2, 1}, 1, {-2, -1}};
  std::vector<Complex> parts(8);
  const Plan plan({{1, 2}, {1, 2}}, 4, options);
  plan.execute(strided(sum.data(), 2, 4, 0, 1), planar(parts.data(), 2, 4));
  CHECK(near(parts[1], {0, 1}) && near(parts[5], -1));

  options = {};
  options.band = {Band(0, 0.4)};
  CHECK(Plan({{1}}, 10, options).output_dtype() == Dtype::complex128);
}

/// The estimate from two channels that should agree, but are constant at 1 and 3.
double estimate(PlanOptions options) {
  options.harmonics = {{0}};
  const std::array y{1.0, 3.0};
  double x = 0;
  Plan({{1}, {1}}, 1, options).execute(planar(y.data(), 2, 1), planar(&x, 1, 1));
  return x;
}

void estimators() {
  PlanOptions options;
  CHECK(near(estimate(options), 2));
  options.postfilter = {0.25};
  CHECK(near(estimate(options), 0.5));
  options = {};
  options.regularization = 2;
  CHECK(near(estimate(options), 1));
  options.regularization = [](double f, std::size_t input) { return f + 6.0 * (input + 1); };
  CHECK(near(estimate(options), 0.5));
  options = {};
  options.noise = {1, 3};
  CHECK(near(estimate(options), 1.5));
  options.noise = {2};
  options.prior = [](double) { return 1.0; };
  CHECK(near(estimate(options), 1));
}

void singular() {
  std::vector<Harmonic> culprits;
  try {
    const Plan plan({{fir({1, 1}, 1)}}, 8);
  } catch (const SingularSystem& failure) {
    culprits = failure.harmonics();
  }
  CHECK(culprits == std::vector<Harmonic>{-4, 4});
}

template <class Change>
bool refuses_options(const Change& change, const char* words) {
  PlanOptions options;
  change(options);
  return refuses([&] { return Plan({{1}, {delay(0.4)}}, 8, options); }, words);
}

void bad_options() {
  CHECK(refuses([] { return Plan({{1}}, 0); }, "samples"));
  CHECK(refuses_options([](auto& o) { o.size = 0; }, "size"));
  CHECK(refuses_options([](auto& o) { o.threads = 0; }, "threads"));
  CHECK(refuses_options([](auto& o) { o.rate = o.period = 1; }, "not both"));
  CHECK(refuses_options([](auto& o) { o.rate = -1; }, "rate must be positive, got -1"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(0, 1), Band(0, 1)}; }, "got 2"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(0.01, 0.02)}; }, "harmonic"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(0, 1e300)}; }, "2**50"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(1e300, 1e300)}; }, "2**50"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(1e308, 1e308)}; }, "2**50"));
  CHECK(refuses_options([](auto& o) { o.regularization = -1; }, "regularization"));
  CHECK(refuses_options([](auto& o) { o.regularization = not_a_number; }, "regularization"));
  CHECK(refuses_options([](auto& o) { o.regularization = [](double f) { return 2 + f; }; }, "-f"));
  CHECK(refuses_options([](auto& o) { o.noise = {1, 1, 1}; }, "noise"));
  CHECK(refuses_options([](auto& o) { o.prior = 1; }, "noise"));
  CHECK(refuses([] { return Plan({{rational({1}, {1, 0})}}, 8); }, "not finite"));
  CHECK(refuses([] { return Plan({{1, 2}}, 8); }, "channel"));

  PlanOptions wide;
  wide.band = {Band(0, 1e12)};
  CHECK(refuses([&] { return Plan({{1}}, 8, wide); }, "too wide"));
  wide.size = 8;
  wide.regularization = 1;
  CHECK(check::throws<OutOfMemory>([&] { return Plan({{1}}, 8, wide); }, "MiB"));
}

void bad_arrays() {
  const Plan plan({{1, 0}, {0, 1}}, 8);
  std::vector<double> y(16);
  std::vector<double> x(16);
  std::vector<float> narrow(16);
  const auto refused = [&](const Input& in, const Output& out, const char* words) {
    return refuses([&] { plan.execute(in, out); }, words);
  };
  const Output in = planar(y.data(), 2, 8);
  const Output out = planar(x.data(), 2, 8);
  CHECK(refused(planar(narrow.data(), 2, 8), out, "must be float64, got float32"));
  CHECK(refused(planar(y.data(), 8, 2), out, "must have 2 rows, got 8"));
  CHECK(refused(planar(y.data(), 2, 7), out, "8 values a row, got 7"));
  CHECK(refused(in, planar(x.data(), 2, 7), "8 values a row, got 7"));
  CHECK(refused(planar<double>(nullptr, 2, 8), out, "null"));
  CHECK(refused(in, in, "overlap the samples"));
  CHECK(refused(in, strided(x.data(), 2, 8, 4, 1), "overlap themselves"));
  CHECK(refused(strided(y.data(), 2, 8, PTRDIFF_MIN, 1), out, "stride"));
}

}  // namespace

int main() {
  return check::run({responses, bad_descriptions, mixture<float>, mixture<double>,
                     mixture<std::complex<float>>, mixture<Complex>,
                     interleaved_in_and_backwards_out, bands, estimators, singular, bad_options,
                     bad_arrays});
}
