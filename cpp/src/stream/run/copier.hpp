#pragma once

#include <vector>

#include "base/rows.hpp"
#include "simd/instruction_set.hpp"
#include "stream/run/method.hpp"

namespace mimofft::detail {

/// Moves values between the caller's rows, in any layout, and a stream's own, which hold `dtype`.
/// The layouts of sound cards and digitisers are vectorised.
class Copier {
 public:
  Copier(std::size_t rows, Dtype dtype);

  /// Takes `count` samples of each row, from sample `first` on.
  void read(const InputRows& from, Dtype from_dtype, std::size_t first, std::size_t count,
            Lines<void> to) const;

  void write(Lines<const void> from, std::size_t count, const OutputRows& to) const;

 private:
  template <class Data>
  [[nodiscard]] bool are_interleaved(const Rows<Data>& rows) const;

  const InstructionSet* simd_;
  std::vector<std::uint32_t> rows_;  // 0, 1, 2 and so on
  Dtype dtype_;
  std::ptrdiff_t part_size_;
};

}  // namespace mimofft::detail
