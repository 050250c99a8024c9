#include "stream/run/history.hpp"

#include <cstring>

namespace mimofft::detail {

History::History(std::size_t channels, std::size_t kept, Dtype dtype)
    : channels_(channels),
      dtype_(dtype),
      copier_(channels, dtype),
      kept_(kept),
      lap_(std::max(kept, std::min<std::size_t>(4 * kept, 8192))),
      rows_(channels, kept + lap_, dtype),
      filled_(kept) {}

void History::restart(std::int64_t sample) {
  const OutputRows all = rows_.rows();
  for (std::size_t m = 0; m < channels_; ++m) {
    std::memset(advance(all.data, m, all.row_stride), 0, kept_ * all.sample_stride);
  }
  filled_ = kept_;
  origin = received = done = sample;
}

// A lap's last `kept_` samples are also written to the front, a few in each call. Moving them all
// when the lap ends would make that one block late.
void History::append(const InputRows& in, Dtype dtype, std::size_t first, std::size_t count) {
  received += static_cast<std::int64_t>(count);
  if (count >= kept_) {
    copier_.read(in, dtype, first + count - kept_, kept_, rows_.lines<void>());
    filled_ = kept_;
    return;
  }
  while (count > 0) {
    const std::size_t taken = std::min(count, kept_ + lap_ - filled_);
    copier_.read(in, dtype, first, taken, rows_.lines<void>(filled_));
    const std::size_t twice = std::max(filled_, lap_);
    filled_ += taken;
    if (filled_ > twice) {
      copy_rows(rows_.readable(twice), rows_.rows(twice - lap_), channels_, filled_ - twice,
                dtype_);
    }
    if (filled_ == kept_ + lap_) filled_ = kept_;
    first += taken;
    count -= taken;
  }
}

}  // namespace mimofft::detail
