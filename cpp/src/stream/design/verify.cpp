#include "stream/design/verify.hpp"

#include <algorithm>
#include <limits>

#include "fft/fftw.hpp"
#include "model/table.hpp"
#include "stream/design/taps.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Complex dot(const Complex* a, const Complex* b, std::size_t count) {
  Complex sum;
  for (std::size_t m = 0; m < count; ++m) sum += times(a[m], b[m]);
  return sum;
}

// The error comes in lobes, as narrow as the band is wide, and is largest next to a sample, where
// the kernels are cut.
std::vector<double> hardest_instants(const Sampler& sampler, const Route& route) {
  constexpr std::size_t few_phases = 16;
  double span = 1;
  for (const Intervals& band : sampler.bands()) {
    span = std::max(span, band.back().high - band.front().low);
  }
  const auto up = static_cast<double>(route.ratio.outputs);
  std::vector<double> instants;
  for (std::size_t k = 0; route.ratio.outputs <= few_phases && k < route.ratio.outputs; ++k) {
    instants.push_back(static_cast<double>(k) / up);
  }
  if (!instants.empty()) return instants;
  const double step = 1 / (4 * span);
  for (double inset = 0; inset < 0.5 + step; inset += std::max(step, inset / 2)) {
    for (const double instant : {inset, 1 - step / 100 - inset}) {
      instants.push_back(std::floor(instant * up) / up);
    }
  }
  std::sort(instants.begin(), instants.end());
  instants.erase(std::unique(instants.begin(), instants.end()), instants.end());
  return instants;
}

// Besides three for the band at large, those that put a point just inside the first edges: the
// error often peaks there, and a narrow interval could be missed altogether.
std::vector<double> grid_offsets(const Sampler& sampler, double length) {
  constexpr std::size_t most = 15;
  constexpr double inside = 1e-5;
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

/// A filter's response on a grid, from its weights for the samples from `first` on.
class GridResponse {
 public:
  GridResponse(Grid grid, std::int64_t first, std::size_t count)
      : inverse_(Transform::inverse, grid.length, Effort::estimate),
        first_(first),
        ramp_(count),
        taps_(grid.length),
        response_(grid.length) {
    fill_phasors(grid.frequency(0) * static_cast<double>(first), grid.frequency(0), count,
                 ramp_.data());
  }

  const Complex* operator()(const std::vector<Complex>& weights) {
    std::fill_n(taps_.data(), taps_.size(), Complex());
    std::size_t at = fold(first_, taps_.size());
    for (std::size_t k = 0; k < weights.size(); ++k, at = at + 1 == taps_.size() ? 0 : at + 1) {
      taps_.data()[at] += times(weights[k], ramp_[k]);
    }
    inverse_(reinterpret_cast<double*>(taps_.data()), reinterpret_cast<double*>(response_.data()));
    return response_.data();
  }

 private:
  Fft<double> inverse_;
  std::int64_t first_;
  std::vector<Complex> ramp_;
  Buffer<Complex> taps_;
  Buffer<Complex> response_;
};

/// Runs tones through a stretch of a record, and looks at the outputs that its ends cannot spoil.
template <class T>
class ToneTest {
 public:
  ToneTest(Sampler& sampler, const Recipe& recipe, const Filters& filters,
           const RunOptions& options)
      : sampler_(sampler),
        recipe_(recipe),
        streamer_(filters, options),
        real_input_(is_real(options.dtype)),
        spacing_(1 / filters.route.ratio.value()) {
    const Ratio ratio = filters.route.ratio;
    const std::uint64_t past = std::max<std::int64_t>(0, filters.reach().past);
    const Wide ticks = ratio.outputs_before(past) * ratio.inputs;
    const std::uint64_t block = streamer_.block();
    start_ = (static_cast<std::uint64_t>(ticks / ratio.outputs) - past) / block * block;
    skipped_ = ratio.outputs_within(start_, past - std::min(past, start_));
    offset_ = static_cast<double>(ticks - Wide{start_} * ratio.outputs) / ratio.outputs;
    const double wanted = std::max<double>(block, 256) / spacing_;
    outputs_ = static_cast<std::size_t>(std::clamp(wanted, 1.0, 0x1p16));
    count_ = static_cast<std::size_t>(offset_ + spacing_ * static_cast<double>(outputs_ - 1)) + 2 +
             std::max<std::int64_t>(0, filters.reach().future);
    samples_.emplace(sampler.channels(), count_, options.dtype);
    signals_.emplace(streamer_.signals(), streamer_.record_size(count_) + 1,
                     streamer_.output_dtype());
    wave_.resize(std::max(outputs_, count_));
  }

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
    fill_phasors(0, f, count_, wave_.data());
    add_run(responses, 1);
    if (real_input_) add_run(responses, {0, 1});
    // A real output has had two runs, a cosine and a sine, each with its own rounding.
    const bool apart = is_real(streamer_.output_dtype());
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
      T* row = samples_->lines<void>().template as<T>().row(m);
      const Complex amplitude = responses[m] / part;
      for (std::size_t p = 0; p < count_; ++p) {
        const Complex value = times(amplitude, wave_[p]);
        *row++ = static_cast<T>(value.real());
        if (!real_input_) *row++ = static_cast<T>(value.imag());
      }
    }
    streamer_.seek(start_);
    const std::size_t written =
        streamer_.process(samples_->readable(), streamer_.dtype(), count_, signals_->rows());
    streamer_.flush(signals_->rows(written));
    const bool real = is_real(streamer_.output_dtype());
    for (std::size_t r = 0; r < sampler_.bands().size(); ++r) {
      const T* row = signals_->lines<void>(skipped_).template as<T>().row(r);
      for (std::size_t j = 0; j < outputs_; ++j) {
        errors_[r * outputs_ + j] +=
            times(part, real ? Complex(row[j]) : Complex(row[2 * j], row[2 * j + 1]));
      }
    }
  }

  Sampler& sampler_;
  const Recipe& recipe_;
  Streamer streamer_;
  bool real_input_;
  double spacing_;
  std::uint64_t start_ = 0;
  std::size_t count_ = 0;
  std::size_t skipped_ = 0;  // Outputs before the first that is looked at
  double offset_ = 0;        // That one's instant, from the start
  std::size_t outputs_ = 0;
  std::optional<OwnRows> samples_;
  std::optional<OwnRows> signals_;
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

Sweep sweep(Sampler& sampler, const Recipe& recipe, const Filters& filters, std::size_t length) {
  const std::size_t channels = sampler.channels();
  const std::vector<double> instants = hardest_instants(sampler, filters.route);
  std::vector<double> worst(sampler.bands().size());
  Sweep result;
  for (const Intervals& band : sampler.bands()) result.worst_frequencies.push_back(band[0].low);
  for (const double offset : grid_offsets(sampler, static_cast<double>(length))) {
    const Grid grid{length, offset};
    const std::optional<Spectra> ideal = blend(sampler, grid, recipe);
    if (!ideal) return {infinity, result.worst_frequencies};
    const Spectra& responses = sampler.on_band(grid);
    GridResponse response_of(grid, -filters.reach().past, filters.reach().taps());
    for (const double instant : instants) {
      for (std::size_t r = 0; r < ideal->size(); ++r) {
        std::vector<Complex> excess = fold_weights((*ideal)[r], grid, instant);
        for (std::size_t m = 0; m < channels; ++m) {
          const Complex* response = response_of(filters.taps(r, m, instant));
          for (std::size_t k = 0; k < length; ++k) excess[k * channels + m] -= response[k];
        }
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

double run_tones(Sampler& sampler, const Recipe& recipe, const Filters& filters,
                 const RunOptions& options, const Sweep& swept) {
  if (is_single(options.dtype)) {
    return worst_tone(sampler, ToneTest<float>(sampler, recipe, filters, options), swept);
  }
  return worst_tone(sampler, ToneTest<double>(sampler, recipe, filters, options), swept);
}

}  // namespace mimofft::detail
