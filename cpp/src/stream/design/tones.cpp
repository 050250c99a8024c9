#include <algorithm>
#include <limits>
#include <memory>

#include "base/checks.hpp"
#include "stream/design/verify.hpp"
#include "stream/run/streamer.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The tones may miss the very peak.
constexpr double tone_margin = 1.15;

/// The samples for which filters only wait, or by which they only delay if it is negative.
std::int64_t idle_samples(Reach reach) {
  return std::max<std::int64_t>(0, -reach.past) + std::min<std::int64_t>(0, reach.future);
}

/// For samples that come so much sooner.
Filters advanced(const Filters& filters, std::int64_t samples) {
  const Kernels& k = filters.kernels;
  if (samples == 0) return filters;
  return {Kernels::from_values(k.is_real(), k.values(), k.inputs(), k.channels(), k.up(), k.down(),
                               k.lead() - samples * static_cast<std::int64_t>(k.up())),
          filters.route};
}

/// Runs tones through a stretch of a record, and looks at the outputs that its ends cannot spoil.
template <class T>
class ToneTest {
 public:
  ToneTest(Sampler& sampler, const Target& target, const Filters& filters,
           const RunOptions& options)
      : sampler_(sampler),
        target_(target),
        idle_(idle_samples(filters.reach())),
        streamer_(advanced(filters, idle_), options),
        real_input_(is_real(options.dtype)),
        spacing_(1 / filters.route.ratio.value()) {
    const Ratio ratio = filters.route.ratio;
    const std::uint64_t past = std::max<std::int64_t>(0, filters.reach().past + idle_);
    const Wide ticks = ratio.outputs_before(past) * ratio.samples;
    const std::uint64_t block = streamer_.block();
    start_ = (static_cast<std::uint64_t>(ticks / ratio.outputs) - past) / block * block;
    skipped_ = ratio.outputs_within(start_, past - std::min(past, start_));
    offset_ = static_cast<double>(ticks - Wide{start_} * ratio.outputs) / ratio.outputs;
    const double wanted = std::max<double>(block, 256) / spacing_;
    outputs_ = static_cast<std::size_t>(std::clamp(wanted, 1.0, 0x1p16));
    count_ = static_cast<std::size_t>(offset_ + spacing_ * static_cast<double>(outputs_ - 1)) + 2 +
             std::max<std::int64_t>(0, filters.reach().future - idle_);
    samples_ = std::make_unique<OwnRows>(sampler.channels(), count_, options.dtype);
    signals_ = std::make_unique<OwnRows>(streamer_.signals(), streamer_.record_size(count_) + 1,
                                         streamer_.output_dtype());
    wave_.resize(std::max(outputs_, count_));
  }

  [[nodiscard]] std::size_t block() const { return streamer_.block(); }

  /// How many tones of each input there is time for.
  [[nodiscard]] std::size_t affordable(std::size_t most) const {
    const std::size_t values =
        count_ * sampler_.channels() + streamer_.record_size(count_) * sampler_.inputs();
    return std::clamp<std::size_t>((std::size_t{1} << 20) / values / sampler_.inputs(), 1, most);
  }

  double error(std::size_t input, double f, const Complex* responses) {
    errors_.assign(sampler_.inputs() * outputs_, 0);
    const Grid grid{1, {f - std::floor(f + 0.5)}};
    if (!target_.weights) {
      expect(input, f, target_.passband.gain(input, f) * sampler_.postfilter(responses));
    } else if (const std::optional<Spectra> ideal = target_.weights(grid)) {
      for (std::size_t r = 0; r < ideal->size(); ++r) {
        const Spectrum& own = (*ideal)[r];
        for (std::size_t i = 0; i < own.size(); ++i) {
          expect(r, grid.frequency(own.harmonics[i]), dot(own.at(i), responses, own.width));
        }
      }
    }
    fill_phasors(f * static_cast<double>(idle_), f, count_, wave_.data());
    add_run(responses, 1);
    if (real_input_) add_run(responses, {0, 1});
    // A real output has had two runs, a cosine and a sine, each with its own rounding.
    const bool apart = is_real(streamer_.output_dtype());
    double largest = 0;
    for (std::size_t i = 0; i < errors_.size(); ++i) {
      const Complex e = errors_[i] / sampler_.output_scales()[i / outputs_];
      const double square = std::norm(e);
      if (!std::isfinite(square)) return infinity;
      largest =
          std::max(largest, apart ? std::max(e.real() * e.real(), e.imag() * e.imag()) : square);
    }
    return std::sqrt(largest);
  }

  /// Of the latest tone, as many for each output.
  [[nodiscard]] const std::vector<Complex>& errors() const { return errors_; }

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
  const Target& target_;
  std::int64_t idle_;  // Left out, since they could fill the memory
  Streamer streamer_;
  bool real_input_;
  double spacing_;
  std::uint64_t start_ = 0;
  std::size_t count_ = 0;
  std::size_t skipped_ = 0;  // Outputs before the first that is looked at
  double offset_ = 0;        // That one's instant, from the start
  std::size_t outputs_ = 0;
  std::unique_ptr<OwnRows> samples_;
  std::unique_ptr<OwnRows> signals_;
  std::vector<Complex> wave_;
  std::vector<Complex> errors_;
};

template <class T>
double worst_tone(Sampler& sampler, ToneTest<T>& test, const Sweep& swept) {
  const std::size_t inputs = sampler.inputs();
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
    tones.resize(test.affordable(tones.size()));
    const std::vector<Complex> responses = sampler.at(r, tones);
    for (std::size_t k = 0; k < tones.size(); ++k) {
      sampler.progress().tick();
      worst = std::max(worst, test.error(r, tones[k], &responses[k * sampler.width()]));
    }
  }
  return worst;
}

/// The mean square that single precision adds to each output, from tones across the bands.
std::vector<double> rounding_squares(Sampler& sampler, ToneTest<float>& rounded,
                                     ToneTest<double>& precise, const Sweep& swept) {
  const std::size_t inputs = sampler.inputs();
  std::vector<double> squares(inputs);
  for (std::size_t r = 0; r < inputs; ++r) {
    const Intervals& band = sampler.bands()[r];
    std::vector<double> tones(rounded.affordable(divide_up(32, inputs)));
    for (std::size_t k = 0; k < tones.size(); ++k) {
      const auto [low, high] = band[k % band.size()];
      tones[k] = low + (high - low) * scattered(k);
    }
    const std::vector<Complex> responses = sampler.at(r, tones);
    for (std::size_t k = 0; k < tones.size(); ++k) {
      sampler.progress().tick();
      rounded.error(r, tones[k], &responses[k * sampler.width()]);
      precise.error(r, tones[k], &responses[k * sampler.width()]);
      const std::size_t outputs = rounded.errors().size() / inputs;
      const double share = swept.powers[r] / static_cast<double>(tones.size() * outputs);
      for (std::size_t i = 0; i < inputs * outputs; ++i) {
        squares[i / outputs] += share * std::norm(rounded.errors()[i] - precise.errors()[i]);
      }
    }
  }
  return squares;
}

/// The runner's own choice, unless that would exceed the latency.
std::optional<std::size_t> choose_block(const StreamRequest& request, const Filters& filters) {
  if (request.block || !request.latency) return request.block;
  if (Streamer(filters, {std::nullopt, request.dtype}).latency() <= *request.latency) {
    return std::nullopt;
  }
  const std::int64_t left = static_cast<std::int64_t>(*request.latency) + 1 -
                            std::max<std::int64_t>(0, filters.reach().future);
  return power_of_two(infinity, static_cast<std::size_t>(std::max<std::int64_t>(1, left)));
}

}  // namespace

Design finish(Sampler& sampler, const Filters& filters, const Target& target, const Sweep& swept) {
  const StreamRequest& request = sampler.request();
  Design design{filters, choose_block(request, filters), request.named_band};
  std::vector<double> squares = swept.mean_squares;
  double tones = 0;
  if (is_single(request.dtype)) {
    ToneTest<float> test(sampler, target, filters, {design.block, request.dtype});
    tones = worst_tone(sampler, test, swept);
    if (request.estimates()) {
      const Dtype wide = is_real(request.dtype) ? Dtype::float64 : Dtype::complex128;
      ToneTest<double> precise(sampler, target, filters, {test.block(), wide});
      const std::vector<double> rounding = rounding_squares(sampler, test, precise, swept);
      add_multiple(squares.data(), 1.0, rounding.data(), squares.size());
    }
  } else {
    ToneTest<double> test(sampler, target, filters, {design.block, request.dtype});
    tones = worst_tone(sampler, test, swept);
  }
  if (request.estimates() && tones == infinity) {
    refuse(
        "the system's gains make a tone overflow the samples' type. Scale the system, or use "
        "double precision");
  }
  const double found = std::max({swept.peak, tone_margin * tones, 1e-16});
  // What the sweep does not explain is rounding, whose peaks a few short tones can miss by half.
  // Accuracy that is to spare goes to cover them.
  const double rounding = std::max(0.0, tones - swept.peak / tone_margin);
  design.attenuation = std::max(-20 * std::log10(found + rounding),
                                std::min(-20 * std::log10(found), request.attenuation));
  design.resolution = swept.resolution * request.rate;
  if (request.estimates() || !request.noise.empty()) {
    for (const double square : squares) design.expected_error.push_back(std::sqrt(square));
  }
  return design;
}

}  // namespace mimofft::detail
