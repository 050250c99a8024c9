#include "stream/run/phase_filter.hpp"

#include "stream/run/clock.hpp"

namespace mimofft::detail {
namespace {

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

}  // namespace

std::size_t vectors_per_phase(const Polyphase& filters, std::size_t lanes) {
  const auto [oldest, newest] = window_of(filters);
  return divide_up((newest - oldest + 1) * filters.parts_in, lanes);
}

template <class T>
std::unique_ptr<Method> make_phase_filter(const Polyphase& filters) {
  return std::make_unique<PhaseFilter<T>>(filters);
}

template std::unique_ptr<Method> make_phase_filter<float>(const Polyphase&);
template std::unique_ptr<Method> make_phase_filter<double>(const Polyphase&);

}  // namespace mimofft::detail
