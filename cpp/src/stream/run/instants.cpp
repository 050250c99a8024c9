#include "stream/run/instants.hpp"

#include <array>
#include <cmath>

#include "simd/filter_loops.hpp"

namespace mimofft::detail {
namespace {

constexpr double pi = 3.14159265358979323846;

/// Finds the outputs' instants among samples that come `factor` times as fast as the stream's. It
/// counts in integers, which doubles hold exactly.
template <class T>
class Clock {
 public:
  Clock(Ratio ratio, std::size_t factor, std::size_t pieces)
      : loops_(&choose_filter_loops<T>()),
        ratio_(ratio),
        factor_(factor),
        pieces_per_tick_(static_cast<double>(pieces) / static_cast<double>(ratio.outputs)) {
    for (std::size_t k = 0; k <= tile; ++k) {
      const Wide ticks = Wide{ratio.inputs} * factor * k;
      // No block is long enough to reach the limit, but what lies beyond it is converted too.
      wholes_.at(k) = static_cast<double>(std::min<Wide>(ticks / ratio.outputs, INT32_MAX - 1));
      gaps_.at(k) = static_cast<double>(ratio.outputs - ticks % ratio.outputs);
      steps_.at(k) = static_cast<std::int64_t>(ticks / ratio.outputs);
    }
  }

  void resume(std::uint64_t instant) {
    const Wide ticks =
        (ratio_.outputs_before(instant) * ratio_.inputs - Wide{instant} * ratio_.outputs) * factor_;
    sample_ = static_cast<std::int64_t>(ticks / ratio_.outputs);
    rest_ = static_cast<double>(ticks % ratio_.outputs);
  }

  /// Calls visit(sample, places, first, count) for `outputs` instants, a tile at a time, and moves
  /// on by `samples` of the stream's. The places count from `sample`.
  template <class Visit>
  void run(std::size_t samples, std::size_t outputs, const Visit& visit) {
    const auto ticks = static_cast<double>(ratio_.outputs);
    const Places<T> places{samples_.data(), pieces_.data(), fractions_.data()};
    for (std::size_t first = 0; first < outputs; first += tile) {
      const std::size_t count = std::min(tile, outputs - first);
      loops_->locate({wholes_.data(), gaps_.data(), rest_, ticks, pieces_per_tick_}, count, places);
      visit(sample_, places, first, count);
      rest_ -= gaps_[count];
      sample_ += steps_[count] + (rest_ < 0 ? 0 : 1);
      if (rest_ < 0) rest_ += ticks;
    }
    sample_ -= static_cast<std::int64_t>(samples * factor_);
  }

 private:
  static constexpr std::size_t tile = 128;

  const FilterLoops<T>* loops_;
  Ratio ratio_;
  std::size_t factor_;
  double pieces_per_tick_;
  std::int64_t sample_ = 0;
  double rest_ = 0;
  std::array<std::int32_t, tile> samples_{};
  std::array<std::int32_t, tile> pieces_{};
  std::array<T, tile> fractions_{};
  std::array<double, tile + most_lanes> wholes_{};
  std::array<double, tile + most_lanes> gaps_{};
  std::array<std::int64_t, tile + 1> steps_{};
};

/// The samples that any instant from 0 to below 1 takes.
std::pair<std::int64_t, std::int64_t> window_of(const Polyphase& filters) {
  const std::size_t up = filters.kernels().up();
  const auto last = static_cast<std::int64_t>(up - up / filters.ratio.outputs);
  const std::int64_t newest = filters.samples_for(last).second;
  return {std::min(filters.samples_for(0).first, newest), newest};
}

template <class T>
class PhaseFilter final : public Method {
 public:
  explicit PhaseFilter(const Polyphase& filters)
      : loops_(&choose_filter_loops<T>()),
        parts_in_(filters.parts_in),
        parts_out_(filters.parts_out),
        vectors_(vectors_per_phase(filters, loops_->lanes)),
        // Padding goes to the old end, where a NaN can do no harm ahead of its time.
        lookback_(vectors_ * loops_->lanes / parts_in_ - 1 - window_of(filters).second),
        clock_(filters.ratio, 1, filters.ratio.outputs) {
    auto rows = std::make_shared<std::vector<Row>>();
    for (std::size_t row = 0; row < filters.signals * parts_out_; ++row) {
      rows->push_back(tabulate(filters, row / parts_out_, row % parts_out_));
    }
    rows_ = std::move(rows);
  }

  [[nodiscard]] std::unique_ptr<Method> clone() const override {
    return std::make_unique<PhaseFilter>(*this);
  }
  [[nodiscard]] std::size_t period() const override { return 1; }
  [[nodiscard]] std::size_t lookback() const override { return lookback_; }

  void resume(Lines<const void> /*samples*/, std::int64_t instant, std::size_t /*known*/) override {
    clock_.resume(instant);
  }

  void run(Lines<const void> samples, std::size_t count, Lines<void> signals, std::size_t outputs,
           std::size_t /*threads*/) override {
    const T* oldest = samples.as<const T>().data - lookback_ * parts_in_;
    clock_.run(count, outputs, [&](auto sample, const auto& places, auto first, auto size) {
      for (const Row& row : *rows_) {
        const PhaseTable<T> table{row.weights.data(),  0,        vectors_, row.channels.size(),
                                  row.channels.data(), parts_in_};
        T* to = signals.as<T>().row(row.signal) + first * parts_out_ + row.part;
        loops_->filter_at(table, places, size, oldest + sample * parts_in_, samples.stride, to,
                          parts_out_);
      }
    });
  }

 private:
  struct Row {
    std::size_t signal;
    std::size_t part;
    std::vector<std::uint32_t> channels;
    Buffer<T> weights;
  };

  [[nodiscard]] Row tabulate(const Polyphase& filters, std::size_t signal, std::size_t part) const {
    Row row{signal, part, {}, {}};
    for (std::size_t m = 0; m < filters.channels; ++m) {
      if (filters.connected[signal * filters.channels + m]) row.channels.push_back(m);
    }
    const std::size_t phases = filters.ratio.outputs;
    const std::size_t width = vectors_ * loops_->lanes;
    row.weights = Buffer<T>(phases * row.channels.size() * width);
    T* next = row.weights.data();
    for (std::size_t phase = 0; phase < phases; ++phase) {
      const auto tick = static_cast<std::int64_t>(filters.kernels().up() / phases * phase);
      for (const std::size_t m : row.channels) {
        for (std::size_t k = 0; k < width; ++k) {
          const auto sample = static_cast<std::int64_t>(k / parts_in_ - lookback_);
          *next++ = static_cast<T>(filters.tap(signal, part, m, k % parts_in_, tick, sample));
        }
      }
    }
    return row;
  }

  const FilterLoops<T>* loops_;
  std::size_t parts_in_;
  std::size_t parts_out_;
  std::size_t vectors_;
  std::size_t lookback_;
  std::shared_ptr<const std::vector<Row>> rows_;
  Clock<T> clock_;
};

/// An interpolator's weights as polynomials in the instant, each good for a piece of a sample.
template <class T>
struct Polynomials {
  Polynomials(const Interpolator& interpolator, std::size_t lanes)
      : vectors(divide_up(interpolator.taps, lanes)) {
    // Through Chebyshev's points, a tone that turns by 2 a in a piece is wrong by 2 (a / 2)^n / n!.
    const double allowed = std::max(interpolator.tolerance / 4, sizeof(T) == 4 ? 1e-8 : 0);
    // A higher degree costs less than a table that leaves the first cache.
    do {
      const auto points = static_cast<double>(++degree + 1);
      const double turn = 4 * std::pow(allowed * std::tgamma(points + 1) / 2, 1 / points);
      pieces = static_cast<std::size_t>(std::ceil(2 * pi * interpolator.edge / turn));
    } while (degree < highest_degree && pieces * vectors * (degree + 1) * lanes * sizeof(T) > 20e3);

    // Rounding may carry an instant to the very end, so there is a piece to spare.
    const std::size_t piece_size = vectors * (degree + 1) * lanes;
    weights = Scratch<T>((pieces + 1) * piece_size);
    for (std::size_t piece = 0; piece <= pieces; ++piece) {
      const auto fitted = fit(interpolator, piece);
      for (std::size_t tap = 0; tap < interpolator.taps; ++tap) {
        const std::size_t at = vectors * lanes - interpolator.taps + tap;
        T* to =
            weights.data() + piece * piece_size + at / lanes * (degree + 1) * lanes + at % lanes;
        for (std::size_t k = 0; k <= degree; ++k) to[k * lanes] = static_cast<T>(fitted[tap][k]);
      }
    }
  }

  /// Each tap's coefficients, the highest power's first, by Lagrange's formula.
  [[nodiscard]] std::vector<std::array<double, highest_degree + 1>> fit(
      const Interpolator& interpolator, std::size_t piece) const {
    const auto point = [&](std::size_t k) {
      return (1 - std::cos(pi * (k + 0.5) / static_cast<double>(degree + 1))) / 2;
    };
    const auto at = [&](double u) { return interpolator.weights((piece + u) / pieces); };
    // Fitting only the change over the piece keeps the rounding small.
    const std::vector<double> middle = at(0.5);
    std::vector<std::array<double, highest_degree + 1>> sums(interpolator.taps);
    for (std::size_t k = 0; k <= degree; ++k) {
      std::array<double, highest_degree + 1> basis{1};
      double scale = 1;
      for (std::size_t other = 0; other <= degree; ++other) {
        if (other == k) continue;
        for (std::size_t i = degree; i > 0; --i) basis.at(i) -= point(other) * basis.at(i - 1);
        scale /= point(k) - point(other);
      }
      const std::vector<double> values = at(point(k));
      for (std::size_t tap = 0; tap < sums.size(); ++tap) {
        for (std::size_t i = 0; i <= degree; ++i) {
          sums[tap].at(i) += (values[tap] - middle[tap]) * scale * basis.at(i);
        }
      }
    }
    for (std::size_t tap = 0; tap < sums.size(); ++tap) sums[tap].at(degree) += middle[tap];
    return sums;
  }

  std::size_t degree = 1;
  std::size_t vectors;
  std::size_t pieces = 0;
  Scratch<T> weights;
};

/// Owns a method, and copies it by cloning.
struct Owned {
  explicit Owned(std::unique_ptr<Method> given) : method(std::move(given)) {}
  Owned(const Owned& other) : method(other.method->clone()) {}
  std::unique_ptr<Method> method;
};

template <class T>
class Interpolating final : public Method {
 public:
  Interpolating(std::unique_ptr<Method> inner, const Polyphase& filters, std::size_t block,
                std::size_t margin, const Interpolator& interpolator, Ratio ratio)
      : loops_(&choose_filter_loops<T>()),
        inner_(std::move(inner)),
        table_(std::make_shared<Polynomials<T>>(interpolator, loops_->lanes)),
        ratio_(ratio),
        factor_(filters.ratio.outputs),
        signals_(filters.signals),
        parts_in_(filters.parts_in),
        parts_out_(filters.parts_out),
        block_(block),
        // The window of instant 0 ends taps / 2 values after it, and the inner runs `margin` ahead.
        kept_(margin * factor_ + table_->vectors * loops_->lanes - interpolator.taps / 2 - 1),
        warm_up_(divide_up(kept_, block * factor_) * block),
        longest_(divide_up(1024, block * factor_) * block),
        stride_(padded<T>(kept_ + longest_ * factor_)),
        values_(signals_ * parts_out_ * stride_),
        clock_(ratio, factor_, table_->pieces) {}

  [[nodiscard]] std::unique_ptr<Method> clone() const override {
    return std::make_unique<Interpolating>(*this);
  }
  [[nodiscard]] std::size_t period() const override { return 1; }
  [[nodiscard]] std::size_t lookback() const override {
    return inner_.method->lookback() + warm_up_;
  }

  void resume(Lines<const void> samples, std::int64_t instant, std::size_t known) override {
    const auto early = static_cast<std::ptrdiff_t>(warm_up_);
    inner_.method->resume(skip(samples, -early), instant - early,
                          known - std::min(known, warm_up_));
    for (std::ptrdiff_t at = -early; at < 0; at += static_cast<std::ptrdiff_t>(block_)) {
      run_inner(skip(samples, at), block_, 1);
      keep_latest(block_);
    }
    clock_.resume(instant);
    instant_ = instant;
  }

  void run(Lines<const void> samples, std::size_t count, Lines<void> signals, std::size_t outputs,
           std::size_t threads) override {
    const PhaseTable<T> table{
        table_->weights.data(), table_->degree, table_->vectors, 1, nullptr, 1};
    Lines<T> to = signals.as<T>();
    for (std::size_t done = 0; done < count;) {
      const std::size_t step = std::min(longest_, count - done);
      const std::size_t own =
          done + step == count ? outputs : ratio_.outputs_within(instant_, step);
      run_inner(skip(samples, done), step, threads);
      clock_.run(step, own, [&](auto sample, const auto& places, auto first, auto size) {
        for (std::size_t part = 0; part < parts_out_; ++part) {
          for (std::size_t r = 0; r < signals_; ++r) {
            loops_->filter_at(table, places, size, row(part * signals_ + r) + sample, 0,
                              to.row(r) + first * parts_out_ + part, parts_out_);
          }
        }
      });
      keep_latest(step);
      to = to.after(own * parts_out_);
      outputs -= own;
      instant_ += step;
      done += step;
    }
  }

 private:
  T* row(std::size_t index) { return values_.data() + index * stride_; }

  [[nodiscard]] Lines<const void> skip(Lines<const void> samples, std::ptrdiff_t count) const {
    return {samples.as<const T>().data + count * static_cast<std::ptrdiff_t>(parts_in_),
            samples.stride};
  }

  void run_inner(Lines<const void> samples, std::size_t count, std::size_t threads) {
    inner_.method->run(samples, count, {row(0) + kept_, static_cast<std::ptrdiff_t>(stride_)},
                       count * factor_, threads);
  }

  void keep_latest(std::size_t count) {
    for (std::size_t k = 0; k < signals_ * parts_out_; ++k) {
      std::copy(row(k) + count * factor_, row(k) + count * factor_ + kept_, row(k));
    }
  }

  const FilterLoops<T>* loops_;
  Owned inner_;
  std::shared_ptr<const Polynomials<T>> table_;
  Ratio ratio_;
  std::size_t factor_;
  std::size_t signals_;
  std::size_t parts_in_;
  std::size_t parts_out_;
  std::size_t block_;
  std::size_t kept_;  // Of the inner's values, from one run to the next
  std::size_t warm_up_;
  std::size_t longest_;
  std::size_t stride_;
  Scratch<T> values_;
  std::uint64_t instant_ = 0;
  Clock<T> clock_;
};

}  // namespace

std::size_t vectors_per_phase(const Polyphase& filters, std::size_t lanes) {
  const auto [oldest, newest] = window_of(filters);
  return divide_up((newest - oldest + 1) * filters.parts_in, lanes);
}

template <class T>
std::unique_ptr<Method> make_phase_filter(const Polyphase& filters) {
  return std::make_unique<PhaseFilter<T>>(filters);
}

template <class T>
std::unique_ptr<Method> make_interpolating(std::unique_ptr<Method> inner, const Polyphase& filters,
                                           std::size_t block, std::size_t margin,
                                           const Interpolator& interpolator, Ratio ratio) {
  return std::make_unique<Interpolating<T>>(std::move(inner), filters, block, margin, interpolator,
                                            ratio);
}

template std::unique_ptr<Method> make_phase_filter<float>(const Polyphase&);
template std::unique_ptr<Method> make_phase_filter<double>(const Polyphase&);
template std::unique_ptr<Method> make_interpolating<float>(std::unique_ptr<Method>,
                                                           const Polyphase&, std::size_t,
                                                           std::size_t, const Interpolator&, Ratio);
template std::unique_ptr<Method> make_interpolating<double>(std::unique_ptr<Method>,
                                                            const Polyphase&, std::size_t,
                                                            std::size_t, const Interpolator&,
                                                            Ratio);

}  // namespace mimofft::detail
