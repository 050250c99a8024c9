#include "stream/design/verify.hpp"

#include <algorithm>
#include <limits>

#include "fft/fftw.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Complex dot(const Complex* a, const Complex* b, std::size_t count) {
  Complex sum;
  for (std::size_t m = 0; m < count; ++m) sum += times(a[m], b[m]);
  return sum;
}

/// What an output at `instant` takes from each bin of each channel, as [bin][channel].
std::vector<Complex> fold_weights(const Spectrum& weights, Grid grid, double instant) {
  std::vector<Complex> bins(grid.length * weights.width);
  const Complex step = phasor(instant / static_cast<double>(grid.length));
  // Whole turns are taken out in integers, or their rounding would pass for an error.
  const std::size_t whole = fold(std::llround(instant), grid.length);
  const auto exact = [&](Harmonic n) {
    const auto turns = static_cast<double>(fold(n, grid.length) * whole % grid.length) +
                       static_cast<double>(n) * (instant - std::round(instant)) +
                       grid.offset * instant;
    return phasor(turns / static_cast<double>(grid.length));
  };
  Complex turn;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Harmonic n = weights.harmonics[i];
    const bool follows = i % 64 != 0 && n == weights.harmonics[i - 1] + 1;
    turn = follows ? times(turn, step) : exact(n);
    Complex* bin = &bins[fold(n, grid.length) * weights.width];
    for (std::size_t m = 0; m < weights.width; ++m) bin[m] += times(turn, weights.at(i)[m]);
  }
  return bins;
}

// The error grows towards the block's ends, where the kernels reach farthest out of the frame. But
// it comes in lobes, as narrow as the band is wide, and the very end may fall between two.
std::vector<double> hardest_instants(const Spectra& weights, const Framing& framing) {
  auto span = static_cast<Harmonic>(framing.length);
  for (const Spectrum& own : weights) {
    if (own.size() > 0) span = std::max(span, own.harmonics.back() - own.harmonics.front());
  }
  const double step = static_cast<double>(framing.length) / static_cast<double>(3 * span);
  const auto first = static_cast<double>(framing.lead());
  const auto block = static_cast<double>(framing.block);
  std::vector<double> instants;
  double inset = step / 100;
  while (inset < std::min(2.0, block)) {
    instants.insert(instants.end(), {first + inset, first + block - inset});
    inset += std::max(step, inset / 2);
  }
  return instants;
}

// Besides three for the band at large, those that put a point just inside the first edges: the
// error often peaks there, and a narrow interval could be missed altogether.
std::vector<double> grid_offsets(const Sampler& sampler, const Framing& framing) {
  constexpr std::size_t most = 15;
  constexpr double inside = 1e-5;
  const auto length = static_cast<double>(framing.length);
  std::vector<double> offsets{0.5, 0.27, 0.71};
  for (const Intervals& band : sampler.bands()) {
    for (const auto [low, high] : band) {
      for (const double edge : {low * length + inside, high * length - inside}) {
        const double offset = edge - std::floor(edge);
        const bool known = std::find(offsets.begin(), offsets.end(), offset) != offsets.end();
        if (!known && offsets.size() < most) offsets.push_back(offset);
      }
    }
  }
  return offsets;
}

/// Takes a filter on one frame from its response at the harmonics to that on an offset grid.
class GridShift {
 public:
  explicit GridShift(Grid grid)
      : forward_(Transform::forward, grid.length, Effort::estimate),
        inverse_(Transform::inverse, grid.length, Effort::estimate),
        ramp_(grid.length),
        response_(grid.length),
        taps_(grid.length) {
    fill_phasors(0, grid.frequency(0), grid.length, ramp_.data());
    for (Complex& value : ramp_) value /= static_cast<double>(grid.length);
  }

  void operator()(Complex* values, std::size_t stride) {
    auto* response = reinterpret_cast<double*>(response_.data());
    auto* taps = reinterpret_cast<double*>(taps_.data());
    for (std::size_t k = 0; k < ramp_.size(); ++k) response_.data()[k] = values[k * stride];
    forward_(response, taps);
    for (std::size_t p = 0; p < ramp_.size(); ++p)
      taps_.data()[p] = times(taps_.data()[p], ramp_[p]);
    inverse_(taps, response);
    for (std::size_t k = 0; k < ramp_.size(); ++k) values[k * stride] = response_.data()[k];
  }

 private:
  Fft<double> forward_;
  Fft<double> inverse_;
  std::vector<Complex> ramp_;
  Buffer<Complex> response_;
  Buffer<Complex> taps_;
};

template <class T>
class ToneTest {
 public:
  ToneTest(Sampler& sampler, const Recipe& recipe, FrameRunner& runner, Ratio ratio, Dtype dtype)
      : sampler_(sampler),
        recipe_(recipe),
        runner_(runner),
        framing_(runner.framing()),
        real_input_(is_real(dtype)),
        spacing_(1 / ratio.value()),
        offset_(framing_.on_grid ? 0 : scattered(0) * std::min(1.0, spacing_)),
        outputs_(std::max<std::size_t>(1, Wide{framing_.block} * ratio.outputs / ratio.inputs)),
        rows_(allocate_rows(frame_, sampler.channels(), framing_.length, dtype)),
        wave_(std::max(outputs_, framing_.length)) {}

  double error(std::size_t input, double f, const Complex* responses) {
    errors_.assign(sampler_.bands().size() * outputs_, 0);
    if (!sampler_.regularized()) {
      expect(input, f, 1);
    } else if (const auto ideal = blend(sampler_, {1, f}, recipe_)) {
      for (std::size_t r = 0; r < ideal->size(); ++r) {
        const Spectrum& own = (*ideal)[r];
        for (std::size_t i = 0; i < own.size(); ++i) {
          expect(r, f + static_cast<double>(own.harmonics[i]),
                 dot(own.at(i), responses, own.width));
        }
      }
    }
    fill_phasors(-f * static_cast<double>(framing_.lead()), f, framing_.length, wave_.data());
    add_run(responses, 1);
    if (real_input_) add_run(responses, {0, 1});
    // A real output has had two runs, a cosine and a sine, each with its own rounding.
    const bool apart = is_real(runner_.output_dtype());
    double largest = 0;
    for (const Complex e : errors_) {
      const double square = std::norm(e);
      if (!std::isfinite(square)) return infinity;
      largest =
          std::max(largest, apart ? std::max(e.real() * e.real(), e.imag() * e.imag()) : square);
    }
    return std::sqrt(largest);
  }

 private:
  void expect(std::size_t r, double f, Complex amplitude) {
    fill_phasors(f * offset_, f * spacing_, outputs_, wave_.data());
    for (std::size_t j = 0; j < outputs_; ++j)
      errors_[r * outputs_ + j] -= times(amplitude, wave_[j]);
  }

  // Runs the tone divided by `part`, or the real part of that, and adds `part` times the result.
  void add_run(const Complex* responses, Complex part) {
    for (std::size_t m = 0; m < sampler_.channels(); ++m) {
      auto* row = reinterpret_cast<T*>(frame_.data() + m * rows_.row_stride);
      const Complex amplitude = responses[m] / part;
      for (std::size_t p = 0; p < framing_.length; ++p) {
        const Complex value = times(amplitude, wave_[p]);
        *row++ = static_cast<T>(value.real());
        if (!real_input_) *row++ = static_cast<T>(value.imag());
      }
    }
    const InputRows out = runner_.run({rows_.data, rows_.row_stride, rows_.sample_stride}, offset_);
    const bool real = is_real(runner_.output_dtype());
    for (std::size_t r = 0; r < sampler_.bands().size(); ++r) {
      const auto* row =
          reinterpret_cast<const T*>(static_cast<const char*>(out.data) + r * out.row_stride);
      for (std::size_t j = 0; j < outputs_; ++j) {
        errors_[r * outputs_ + j] +=
            times(part, real ? Complex(row[j]) : Complex(row[2 * j], row[2 * j + 1]));
      }
    }
  }

  Sampler& sampler_;
  const Recipe& recipe_;
  FrameRunner& runner_;
  Framing framing_;
  bool real_input_;
  double spacing_;
  double offset_;
  std::size_t outputs_;
  Buffer<char> frame_;
  OutputRows rows_;
  std::vector<Complex> wave_;
  std::vector<Complex> errors_;
};

template <class T>
double worst_tone(Sampler& sampler, ToneTest<T> test, const Sweep& swept) {
  const std::size_t inputs = sampler.bands().size();
  const std::size_t scattered_tones = divide_up(16, inputs);
  double worst = 0;
  for (std::size_t r = 0; r < inputs; ++r) {
    std::vector<double> tones{swept.worst_frequencies[r]};
    for (const auto [low, high] : sampler.bands()[r]) {
      tones.insert(tones.end(), {low, high});
      for (std::size_t k = 0; k < divide_up(scattered_tones, sampler.bands()[r].size()); ++k) {
        tones.push_back(low + (high - low) * scattered(r * scattered_tones + k));
      }
    }
    const std::vector<Complex> responses = sampler.at(r, tones);
    const std::size_t width = responses.size() / tones.size();
    for (std::size_t k = 0; k < tones.size(); ++k) {
      worst = std::max(worst, test.error(r, tones[k], &responses[k * width]));
    }
  }
  return worst;
}

}  // namespace

Sweep sweep(Sampler& sampler, const Recipe& recipe, const Spectra& weights,
            const Framing& framing) {
  const std::size_t channels = sampler.channels();
  const std::vector<double> instants = hardest_instants(weights, framing);
  std::vector<double> worst(weights.size());
  Sweep result;
  for (const Intervals& band : sampler.bands()) result.worst_frequencies.push_back(band[0].low);
  for (const double offset : grid_offsets(sampler, framing)) {
    const Grid grid{framing.length, offset};
    const std::optional<Spectra> ideal = blend(sampler, grid, recipe);
    if (!ideal) return {infinity, result.worst_frequencies};
    const Spectra& responses = sampler.on_band(grid);
    GridShift shift(grid);
    for (const double instant : instants) {
      for (std::size_t r = 0; r < weights.size(); ++r) {
        std::vector<Complex> excess = fold_weights(weights[r], {framing.length}, instant);
        for (std::size_t m = 0; m < channels; ++m) shift(&excess[m], channels);
        const std::vector<Complex> wanted = fold_weights((*ideal)[r], grid, instant);
        for (std::size_t k = 0; k < excess.size(); ++k) excess[k] -= wanted[k];
        for (std::size_t s = 0; s < responses.size(); ++s) {
          for (std::size_t i = 0; i < responses[s].size(); ++i) {
            const Harmonic n = responses[s].harmonics[i];
            const double square = std::norm(
                dot(&excess[fold(n, grid.length) * channels], responses[s].at(i), channels));
            if (square <= worst[s]) continue;
            worst[s] = square;
            result.worst_frequencies[s] = grid.frequency(n);
          }
        }
      }
    }
  }
  result.error = std::sqrt(*std::max_element(worst.begin(), worst.end()));
  return result;
}

double run_tones(Sampler& sampler, const Recipe& recipe, FrameRunner& runner, Ratio ratio,
                 Dtype dtype, const Sweep& swept) {
  if (is_single(dtype)) {
    return worst_tone(sampler, ToneTest<float>(sampler, recipe, runner, ratio, dtype), swept);
  }
  return worst_tone(sampler, ToneTest<double>(sampler, recipe, runner, ratio, dtype), swept);
}

}  // namespace mimofft::detail
