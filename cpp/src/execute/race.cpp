#include "execute/race.hpp"

#include <algorithm>
#include <new>

namespace mimofft::detail {
namespace {

using Clock = std::chrono::steady_clock;

/// A frame of zeros that lies as arrays from `malloc` do: off the cache line.
class Frame {
 public:
  explicit Frame(const Executor::Shape& shape)
      : value_bytes_(static_cast<std::ptrdiff_t>(size_of(shape.dtype))),
        row_bytes_(static_cast<std::ptrdiff_t>(shape.length) * value_bytes_),
        bytes_(offset + shape.rows * row_bytes_) {
    std::fill_n(bytes_.data(), bytes_.size(), 0);
  }

  template <class Data>
  Rows<Data> rows() {
    return {bytes_.data() + offset, row_bytes_, value_bytes_};
  }

 private:
  static constexpr std::size_t offset = 16;
  std::ptrdiff_t value_bytes_;
  std::ptrdiff_t row_bytes_;
  Buffer<char> bytes_;
};

Clock::duration best_time(const Executor& executor, Frame& in, Frame& out) {
  Clock::duration best = Clock::duration::max();
  Clock::time_point start = Clock::now();
  const Clock::time_point deadline = start + std::chrono::microseconds(500);
  for (int runs = 0; runs < 2 || start < deadline; ++runs) {
    executor.run(in.rows<const void>(), out.rows<void>());
    const Clock::time_point end = Clock::now();
    best = std::min(best, end - start);
    start = end;
  }
  return best;
}

// In turns, so that a busy moment hits both alike.
bool is_faster(const Executor& challenger, const Executor& champion, Frame& in, Frame& out) {
  int wins = 0;
  for (int round = 0; round < 3; ++round) {
    wins += best_time(challenger, in, out) < best_time(champion, in, out) ? 1 : 0;
  }
  return wins >= 2;
}

}  // namespace

std::unique_ptr<const Executor> race(
    std::size_t count, std::chrono::seconds limit,
    const std::function<std::unique_ptr<const Executor>(std::size_t)>& make) {
  std::unique_ptr<const Executor> champion = make(0);
  if (count == 1) return champion;
  const Clock::time_point deadline = Clock::now() + limit;
  try {
    Frame in(champion->input());
    Frame out(champion->output());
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
