#include "stream/run/convolver.hpp"

#include <optional>

#include "stream/run/direct.hpp"

namespace mimofft::detail {
namespace {

/// Periods at a time: few enough that their sums stay in the first cache, and whole tiles of every
/// direct loop.
template <class T>
std::size_t tile_for(const Polyphase& filters) {
  const std::size_t lanes = choose_filter_loops<T>().lanes;
  const std::size_t fitting = 8192 / sizeof(T) / filters.rows_out();
  const std::size_t whole = vectors_per_tile * lanes;
  if (fitting >= whole) return fitting / whole * whole;
  return (filters.rows_out() > 4096 ? 1 : lanes * sizeof(T) == 64 ? 4 : 3) * lanes;
}

template <class T>
class Convolver final : public Method {
 public:
  Convolver(const Polyphase& filters, const Layout& layout, bool parts_apart)
      : loops_(&choose_filter_loops<T>()),
        down_(filters.ratio.samples),
        block_(layout.block),
        ways_in_(filters.ways_in()),
        ways_out_(filters.ratio.outputs * (parts_apart ? 1 : filters.parts_out)),
        tile_(tile_for<T>(filters)),
        stride_(padded<T>(tile_ + most_lanes)),
        sums_(filters.rows_out() * stride_) {
    for (const Partitions& partitions : layout.levels) {
      if (has_taps(filters, partitions)) levels_.emplace_back(filters, partitions, block_);
    }
    if (layout.direct_end > filters.first || !filters.copied_rows.empty()) {
      direct_.emplace(filters, layout.direct_end, tile_);
    }
    const std::size_t parts = parts_apart ? 1 : filters.parts_out;
    const std::size_t per_part = filters.rows_out() / parts;
    for (std::size_t k = 0; k < filters.rows_out(); ++k) {
      order_.push_back(k % parts * per_part + k / parts);
    }
  }

  [[nodiscard]] std::unique_ptr<Method> clone() const override {
    return std::make_unique<Convolver>(*this);
  }

  [[nodiscard]] std::size_t period() const override { return down_; }

  [[nodiscard]] std::size_t lookback() const override {
    std::size_t periods = direct_ ? direct_->lookback() : 0;
    for (const Level<T>& level : levels_) periods = std::max(periods, level.lookback());
    return periods * down_;
  }

  void resume(Lines<const void> samples, std::int64_t instant, std::size_t known) override {
    time_ = divide_down(instant, block_ * down_) * static_cast<std::int64_t>(block_);
    for (Level<T>& level : levels_) {
      level.resume({samples.as<const T>(), time_, 1}, divide_up(known, down_));
    }
  }

  void run(Lines<const void> samples, std::size_t count, Lines<void> signals,
           std::size_t /*outputs*/, std::size_t threads) override {
    const typename Level<T>::Input input{samples.as<const T>(), time_, threads};
    const std::size_t periods = down_ == 1 ? count : count / down_;
    for (std::size_t done = 0; done < periods;) {
      std::size_t step = periods - done;
      const Lines<const T> sums = sum(input, done, step);
      T* to = signals.as<T>().data + done * ways_out_;
      for (std::size_t row = 0; row < order_.size(); row += ways_out_, to += signals.stride) {
        loops_->merge(sums.data, &order_[row], sums.stride, ways_out_, step, to);
      }
      done += step;
    }
    time_ += static_cast<std::int64_t>(periods);
    for (Level<T>& level : levels_) level.keep_up(input, time_);
  }

 private:
  /// The results from `done` periods into the run on. Lowers `count` to as many as it gives.
  Lines<const T> sum(const typename Level<T>::Input& input, std::size_t done, std::size_t& count) {
    const std::int64_t time = input.time + static_cast<std::int64_t>(done);
    if (!direct_ && levels_.size() == 1) return levels_[0].results(input, time, count);
    count = std::min(count, tile_);
    const Lines<T> sums{sums_.data(), static_cast<std::ptrdiff_t>(stride_)};
    if (direct_) {
      direct_->run(input.samples.after(done * ways_in_), count, sums);
    } else {
      for (std::size_t row = 0; row < order_.size(); ++row) std::fill_n(sums.row(row), count, 0);
    }
    for (Level<T>& level : levels_) {
      for (std::size_t at = 0; at < count;) {
        std::size_t step = count - at;
        const Lines<const T> own = level.results(input, time + static_cast<std::int64_t>(at), step);
        for (const std::size_t row : level.rows())
          loops_->add(own.row(row), sums.row(row) + at, step);
        at += step;
      }
    }
    return {sums.data, sums.stride};
  }

  const FilterLoops<T>* loops_;
  std::size_t down_;
  std::size_t block_;
  std::size_t ways_in_;
  std::size_t ways_out_;
  std::size_t tile_;
  std::size_t stride_;
  std::vector<std::uint32_t> order_;  // The rows of the sums, as they take turns in the signals
  std::optional<Direct<T>> direct_;
  std::vector<Level<T>> levels_;
  Scratch<T> sums_;
  std::int64_t time_ = 0;
};

}  // namespace

template <class T>
std::unique_ptr<Method> make_convolver(const Polyphase& filters, const Layout& layout,
                                       bool parts_apart) {
  return std::make_unique<Convolver<T>>(filters, layout, parts_apart);
}

template std::unique_ptr<Method> make_convolver<float>(const Polyphase&, const Layout&, bool);
template std::unique_ptr<Method> make_convolver<double>(const Polyphase&, const Layout&, bool);

}  // namespace mimofft::detail
