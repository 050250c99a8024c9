#include "execute/race.hpp"

#include <algorithm>
#include <new>

namespace mimofft::detail {
namespace {

using Clock = std::chrono::steady_clock;

/// Frames of zeros that lie as arrays from `malloc` do: off the cache line.
class Batch {
 public:
  Batch(const Executor::Shape& shape, std::size_t frames)
      : value_bytes_(static_cast<std::ptrdiff_t>(size_of(shape.dtype))),
        row_bytes_(static_cast<std::ptrdiff_t>(shape.length) * value_bytes_),
        frame_bytes_(static_cast<std::ptrdiff_t>(shape.rows) * row_bytes_),
        frames_(frames),
        bytes_(offset + frames * frame_bytes_) {
    std::fill_n(bytes_.data(), bytes_.size(), 0);
  }

  template <class Data>
  Rows<Data> rows() {
    return {bytes_.data() + offset, row_bytes_, value_bytes_};
  }

  [[nodiscard]] BatchAxis axis_to(const Batch& out) const {
    return {frames_, frame_bytes_, out.frame_bytes_};
  }

 private:
  static constexpr std::size_t offset = 16;
  std::ptrdiff_t value_bytes_;
  std::ptrdiff_t row_bytes_;
  std::ptrdiff_t frame_bytes_;
  std::size_t frames_;
  Buffer<char> bytes_;
};

Clock::duration best_time(const Executor& executor, Batch& in, Batch& out) {
  const BatchAxis axis = in.axis_to(out);
  Clock::duration best = Clock::duration::max();
  Clock::time_point start = Clock::now();
  const Clock::time_point deadline = start + std::chrono::microseconds(500);
  for (int runs = 0; runs < 2 || start < deadline; ++runs) {
    executor.run(in.rows<const void>(), out.rows<void>(), axis);
    const Clock::time_point end = Clock::now();
    best = std::min(best, end - start);
    start = end;
  }
  return best;
}

// In turns, so that a busy moment hits both alike.
bool is_faster(const Executor& challenger, const Executor& champion, Batch& in, Batch& out) {
  int wins = 0;
  for (int round = 0; round < 3; ++round) {
    wins += best_time(challenger, in, out) < best_time(champion, in, out) ? 1 : 0;
  }
  return wins >= 2;
}

}  // namespace

std::unique_ptr<const Executor> race(
    std::size_t count, std::size_t batch, std::chrono::seconds limit,
    const std::function<std::unique_ptr<const Executor>(std::size_t)>& make) {
  std::unique_ptr<const Executor> champion = make(0);
  if (count == 1) return champion;
  const Clock::time_point deadline = Clock::now() + limit;
  try {
    // A million values show all that a longer batch would.
    const Executor::Shape& shape = champion->output();
    const std::size_t frames =
        std::min(batch, std::max<std::size_t>(16, (1 << 20) / (shape.rows * shape.length)));
    Batch in(champion->input(), frames);
    Batch out(shape, frames);
    for (std::size_t next = 1; next < count && Clock::now() < deadline; ++next) {
      std::unique_ptr<const Executor> challenger = make(next);
      // A little speed is not worth the real-time guarantee.
      if (challenger->allocates() && !champion->allocates()) continue;
      if (is_faster(*challenger, *champion, in, out)) champion = std::move(challenger);
    }
  } catch (const std::bad_alloc&) {
    return champion;
  }
  return champion;
}

}  // namespace mimofft::detail
