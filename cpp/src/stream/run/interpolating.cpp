#include "stream/run/interpolating.hpp"

#include "stream/run/clock.hpp"
#include "stream/run/polynomials.hpp"

namespace mimofft::detail {
namespace {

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

template <class T>
std::unique_ptr<Method> make_interpolating(std::unique_ptr<Method> inner, const Polyphase& filters,
                                           std::size_t block, std::size_t margin,
                                           const Interpolator& interpolator, Ratio ratio) {
  return std::make_unique<Interpolating<T>>(std::move(inner), filters, block, margin, interpolator,
                                            ratio);
}

template std::unique_ptr<Method> make_interpolating<float>(std::unique_ptr<Method>,
                                                           const Polyphase&, std::size_t,
                                                           std::size_t, const Interpolator&, Ratio);
template std::unique_ptr<Method> make_interpolating<double>(std::unique_ptr<Method>,
                                                            const Polyphase&, std::size_t,
                                                            std::size_t, const Interpolator&,
                                                            Ratio);

}  // namespace mimofft::detail
