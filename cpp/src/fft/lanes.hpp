#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/memory.hpp"

namespace mimofft::detail {

/// What the lanes of a vector hold while an FFT runs on all of them at once.
///
/// When a modulus D divides a length, the bins p, p + D, p + 2 D, ... are the DFT of a row that is
/// D times shorter, and meet the bins of no other residue p. So each residue can have a lane, and a
/// vector's worth of residues, a group, is a problem of its own that fits in cache. Within a group
/// no value changes lanes, every radix vectorises, and bins are never put in natural order.
struct Lanes {
  enum class Kind : std::uint8_t {
    residues,       ///< All those of a complex row
    real_residues,  ///< Those up to D / 2, of a real row
    part_residues,  ///< The same, of a complex row's real part and of its imaginary part
    frames,         ///< A whole complex row from each of several frames; D is 1
    real_frames     ///< The same, for real rows of even length
  };
  Kind kind;
  std::size_t modulus;
  std::size_t width;

  [[nodiscard]] bool holds_frames() const {
    return kind == Kind::frames || kind == Kind::real_frames;
  }
  [[nodiscard]] bool halves_residues() const {
    return kind == Kind::real_residues || kind == Kind::part_residues;
  }
  [[nodiscard]] bool has_real_rows() const {
    return kind == Kind::real_residues || kind == Kind::real_frames;
  }

  [[nodiscard]] std::size_t residues() const {
    return halves_residues() ? modulus / 2 + 1 : modulus;
  }
  [[nodiscard]] std::size_t groups() const { return divide_up(residues(), width); }

  /// Spare lanes repeat the last residue.
  [[nodiscard]] std::size_t residue(std::size_t group, std::size_t lane) const {
    return std::min(group * width + lane, residues() - 1);
  }

  /// The length of the complex FFT in each lane.
  [[nodiscard]] std::size_t points(std::size_t length) const {
    return length / (kind == Kind::real_frames ? 2 : modulus);
  }

  /// How many sets of groups `frames` frames make.
  [[nodiscard]] std::size_t sets(std::size_t frames) const {
    if (holds_frames()) return divide_up(frames, width);
    return kind == Kind::part_residues ? 2 * frames : frames;
  }

  /// Whether a row of this length divides evenly, into pieces that fill a vector.
  [[nodiscard]] bool fits(std::size_t length) const {
    const std::size_t piece = length / modulus;
    return length % (kind == Kind::real_frames ? 2 : modulus) == 0 && points(length) >= 2 &&
           piece >= (has_real_rows() ? 2 : 1) * width;
  }
};

/// Where the groups lie. Each holds all rows of its problem. Strides count T.
template <class T>
struct Groups {
  T* first;
  std::size_t group_stride;
  std::size_t set_stride;

  [[nodiscard]] T* at(std::size_t set, std::size_t group) const {
    return first + set * set_stride + group * group_stride;
  }
};

}  // namespace mimofft::detail
