#include "stream/run/copier.hpp"

#include <numeric>

#include "simd/read_samples.hpp"

namespace mimofft::detail {

Copier::Copier(std::size_t rows, Dtype dtype)
    : simd_(&choose_instruction_set()),
      rows_(rows),
      dtype_(dtype),
      part_size_(is_single(dtype) ? sizeof(float) : sizeof(double)) {
  std::iota(rows_.begin(), rows_.end(), 0);
}

template <class Data>
bool Copier::are_interleaved(const Rows<Data>& rows) const {
  return is_real(dtype_) && rows_.size() > 1 && rows.row_stride == part_size_ &&
         rows.sample_stride == part_size_ * static_cast<std::ptrdiff_t>(rows_.size()) &&
         (reinterpret_cast<std::uintptr_t>(rows.data) &
          static_cast<std::uintptr_t>(part_size_ - 1)) == 0;
}

void Copier::read(const InputRows& from, Dtype from_dtype, std::size_t first, std::size_t count,
                  Lines<void> to) const {
  const void* data = advance(from.data, first, from.sample_stride);
  if (from_dtype != dtype_ || !are_interleaved(from)) {
    read_samples(*simd_, {data, from.row_stride, from.sample_stride},
                 {to.data, to.stride * part_size_, static_cast<std::ptrdiff_t>(size_of(dtype_))},
                 rows_.size(), count, from_dtype, dtype_);
  } else if (is_single(dtype_)) {
    simd_->float_loops.filters->split(static_cast<const float*>(data), rows_.size(), count,
                                      to.as<float>().data, to.stride);
  } else {
    simd_->double_loops.filters->split(static_cast<const double*>(data), rows_.size(), count,
                                       to.as<double>().data, to.stride);
  }
}

void Copier::write(Lines<const void> from, std::size_t count, const OutputRows& to) const {
  if (!are_interleaved(to)) {
    copy_rows({from.data, from.stride * part_size_, static_cast<std::ptrdiff_t>(size_of(dtype_))},
              to, rows_.size(), count, dtype_);
  } else if (is_single(dtype_)) {
    simd_->float_loops.filters->merge(from.as<const float>().data, rows_.data(), from.stride,
                                      rows_.size(), count, static_cast<float*>(to.data));
  } else {
    simd_->double_loops.filters->merge(from.as<const double>().data, rows_.data(), from.stride,
                                       rows_.size(), count, static_cast<double*>(to.data));
  }
}

}  // namespace mimofft::detail
