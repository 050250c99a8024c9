#include "mimofft/response.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/interruption.hpp"
#include "base/phasor.hpp"
#include "model/fir.hpp"
#include "model/formula.hpp"
#include "model/polynomial.hpp"

namespace mimofft {
namespace {

using detail::Detail;
using detail::Echoes;
using detail::Formula;
using detail::phasor;
using detail::refuse;
using detail::require_finite;
using detail::times;
using detail::two_pi;

/// `formula` has all but the gains.
template <class Gain>
Response pointwise(Gain gain, Formula formula = {}) {
  formula.gains = [gain = std::move(gain)](const double* f, std::size_t count, Complex* out) {
    for (std::size_t i = 0; i < count; ++i) out[i] = gain(f[i]);
  };
  return Formula::make(std::move(formula));
}

Formula with_echoes(Echoes echoes) { return {nullptr, false, echoes}; }

template <class Details>
Formula with_details(Details details) {
  return {nullptr, false, {0, 0}, std::move(details)};
}

template <class Value>
void require_values(const char* name, const std::vector<Value>& values) {
  if (values.empty()) refuse(name, " must not be empty");
  for (const Value value : values) {
    require_finite(name, std::real(value));
    require_finite(name, std::imag(value));
  }
}

template <class Operation>
Response combine(const Response& a, const Response& b, Echoes echoes, Operation operation) {
  Formula formula = with_echoes(echoes);
  formula.opaque = Formula::of(a).opaque || Formula::of(b).opaque;
  formula.gains = [a, b, operation](const double* f, std::size_t count, Complex* out) {
    a(f, count, out);
    std::vector<Complex> other(count);
    b(f, count, other.data());
    std::transform(out, out + count, other.begin(), out, operation);
  };
  formula.details = [a, b](std::vector<Detail>& details) {
    for (const Response* part : {&a, &b}) {
      if (Formula::of(*part).details) Formula::of(*part).details(details);
    }
  };
  return Formula::make(std::move(formula));
}

Echoes echoes_of(const Response& response) { return Formula::of(response).echoes; }

template <class Function>
Function require_function(Function function) {
  if (!function) refuse("a response needs a function of frequency, got an empty one");
  return function;
}

std::vector<Complex> to_complex(std::vector<double>&& values) {
  return {values.begin(), values.end()};
}

}  // namespace

Response Formula::make(Formula formula) {
  Response response;
  response.formula_ = std::make_shared<const Formula>(std::move(formula));
  return response;
}

bool detail::is_opaque(const System& system) {
  for (std::size_t m = 0; m < system.channels(); ++m) {
    for (std::size_t r = 0; r < system.inputs(); ++r) {
      if (Formula::of(system.entry(m, r)).opaque) return true;
    }
  }
  return false;
}

Response::Response(Complex gain)
    : Response(pointwise([gain](double) { return gain; },
                         with_echoes(gain == 0.0 ? Echoes() : Echoes{0, 0}))) {
  require_finite("a gain", gain.real());
  require_finite("a gain", gain.imag());
}

Response::Response(std::function<Complex(double)> gain)
    : Response(pointwise(require_function(std::move(gain)), {nullptr, true})) {}

Response Response::vectorised(Vectorised gains) {
  return Formula::make({require_function(std::move(gains)), true});
}

Complex Response::operator()(double frequency) const {
  Complex gain;
  (*this)(&frequency, 1, &gain);
  return gain;
}

void Response::operator()(const double* frequencies, std::size_t count, Complex* gains) const {
  detail::allow_interruption();
  formula_->gains(frequencies, count, gains);
}

// NOLINTBEGIN(performance-unnecessary-value-param): the released signatures
Response operator+(Response a, Response b) {
  return combine(a, b, echoes_of(a) | echoes_of(b), std::plus<>());
}
Response operator-(Response a, Response b) {
  return combine(a, b, echoes_of(a) | echoes_of(b), std::minus<>());
}
Response operator*(Response a, Response b) {
  return combine(a, b, echoes_of(a) * echoes_of(b),
                 [](Complex x, Complex y) { return times(x, y); });
}
// NOLINTEND(performance-unnecessary-value-param)
Response operator-(Response a) { return -1 * std::move(a); }

Response delay(double tau) {
  require_finite("tau", tau);
  return pointwise([tau](double f) { return phasor(-f * tau); }, with_echoes({tau, tau}));
}

Response derivative(int order) {
  if (order < 0 || order > 100) refuse("order must be from 0 to 100, got ", order);
  return pointwise([order, turn = phasor(order / 4.0)](double f) {
    return turn * (order == 1 ? two_pi * f : std::pow(two_pi * f, order));
  });
}

Response hilbert() {
  return pointwise([](double f) { return Complex(0, f > 0   ? -1
                                                    : f < 0 ? 1
                                                            : 0); },
                   with_details([](std::vector<Detail>& details) { details.push_back({0, 0}); }));
}

Response detail::complex_fir(std::vector<Complex> taps, double rate) {
  require_values("taps", taps);
  require_positive("rate", rate);
  Echoes echoes;
  for (std::size_t k = 0; k < taps.size(); ++k) {
    const double time = static_cast<double>(k) / rate;
    if (taps[k] != 0.0) echoes = echoes | Echoes{time, time};
  }
  auto gains = [taps = std::move(taps), rate](const double* f, std::size_t count, Complex* out) {
    std::vector<double> turns(f, f + count);
    for (double& turn : turns) turn /= rate;
    fir_gains(taps, turns, out);
  };
  return Formula::make({std::move(gains), false, echoes});
}

Response fir(std::vector<double> taps, double rate) {
  return fir(to_complex(std::move(taps)), rate);
}

Response detail::complex_rational(std::vector<Complex> numerator,
                                  std::vector<Complex> denominator) {
  require_values("numerator", numerator);
  require_values("denominator", denominator);
  if (std::all_of(denominator.begin(), denominator.end(), [](Complex c) { return c == 0.0; })) {
    refuse("denominator must not be zero");
  }
  Formula formula = with_details([numerator, denominator](std::vector<Detail>& details) {
    for (const std::vector<Complex>* coefficients : {&numerator, &denominator}) {
      for (const Complex root : detail::roots(*coefficients)) {
        // Even a root on the axis shapes what lies around it.
        const double width = std::max(std::abs(root.real()), 1e-15 * std::abs(root));
        if (std::isfinite(width)) details.push_back({root.imag() / two_pi, width / two_pi});
      }
    }
  });
  return pointwise(
      [above = std::move(numerator), below = std::move(denominator)](double f) {
        const Complex s(0, two_pi * f);
        return detail::polynomial(above, s) / detail::polynomial(below, s);
      },
      std::move(formula));
}

Response rational(std::vector<double> numerator, std::vector<double> denominator) {
  return rational(to_complex(std::move(numerator)), to_complex(std::move(denominator)));
}

void detail::require_table(const std::vector<double>& frequencies,
                           const std::vector<Complex>& values) {
  require_values("frequencies", frequencies);
  if (frequencies.size() != values.size()) {
    refuse("got ", frequencies.size(), " frequencies but ", values.size(), " values");
  }
  require_values("values", values);
  const auto fall =
      std::adjacent_find(frequencies.begin(), frequencies.end(), std::greater_equal<>());
  if (fall != frequencies.end())
    refuse("frequencies must rise, but ", fall[1], " follows ", fall[0]);
}

Response measured(std::vector<double> frequencies, std::vector<Complex> values) {
  detail::require_table(frequencies, values);
  Formula formula = with_details([frequencies](std::vector<Detail>& details) {
    for (const double f : frequencies) {
      details.push_back({f, 0});
      if (frequencies.front() >= 0) details.push_back({-f, 0});
    }
  });
  return pointwise(
      [known = std::move(frequencies), gains = std::move(values)](double f) {
        const bool mirrored = known.front() >= 0 && f < 0;
        const double wanted = mirrored ? -f : f;
        const double within = std::clamp(wanted, known.front(), known.back());
        if (!(std::abs(wanted - within) <= 1e-12 * std::max(-known.front(), known.back()))) {
          refuse("the response was measured from ", known.front(), " to ", known.back(),
                 ", but is needed at frequency ", f, "; extend the table or narrow the band");
        }
        const std::size_t i = std::lower_bound(known.begin(), known.end(), within) - known.begin();
        Complex gain = gains[i];
        if (i > 0) gain += (gains[i - 1] - gain) * (known[i] - within) / (known[i] - known[i - 1]);
        return mirrored ? std::conj(gain) : gain;
      },
      std::move(formula));
}

}  // namespace mimofft
