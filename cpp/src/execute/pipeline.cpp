#include "execute/pipeline.hpp"

#include <algorithm>
#include <cstdint>

#include "base/thread_pool.hpp"
#include "execute/cost_model.hpp"

namespace mimofft::detail {

namespace {

std::optional<Transform> transform_for(Domain domain, Transform transform) {
  return domain == Domain::time ? std::optional(transform) : std::nullopt;
}

template <class T>
std::size_t staging_stride(const RowTransforms<T>& transforms, bool split, std::size_t row) {
  return transforms.has_fixed_strides() && !split ? row : padded<T>(row);
}

std::size_t frames_together(bool split, std::size_t weight_bytes, std::size_t frame_bytes) {
  constexpr std::size_t staged_bytes = std::size_t{32} << 10;
  if (!split) return std::clamp<std::size_t>(staged_bytes / frame_bytes, 1, 16);
  constexpr std::size_t cached_bytes = std::size_t{1} << 20;
  if (weight_bytes <= cached_bytes) return 1;
  return std::clamp<std::size_t>((weight_bytes + frame_bytes) / (2 * frame_bytes), 1, 8);
}

}  // namespace

template <class T>
Pipeline<T>::Pipeline(const Loops<T>& loops, const Table& table, const ExecutorOptions& options)
    : loops_(&loops),
      channels_(table.channels()),
      signals_(table.signals()),
      leaf_(add_levels(table, options)),
      product_(loops, table, leaf_),
      forward_(loops,
               transform_for(options.input,
                             leaf_.half_spectrum ? Transform::real_forward : Transform::forward),
               leaf_.bins,
               {channels_, levels_.empty() ? 2 * leaf_.bins : levels_.back().in_stride,
                leaf_.bin_stride},
               options.effort),
      inverse_(loops,
               transform_for(options.output,
                             leaf_.half_spectrum ? Transform::real_inverse : Transform::inverse),
               leaf_.slots,
               {signals_, leaf_.slot_stride,
                levels_.empty() ? 2 * leaf_.slots : levels_.back().out_stride},
               options.effort, product_.reach()),
      in_stride_(staging_stride(forward_, !levels_.empty(),
                                (options.real_output ? 1 : 2) * options.samples)),
      out_stride_(
          staging_stride(inverse_, !levels_.empty(), (options.real_output ? 1 : 2) * options.size)),
      most_frames_(frames_together(!levels_.empty(), product_.bytes(),
                                   (channels_ * in_stride_ + signals_ * out_stride_) * sizeof(T))),
      spectra_offset_(most_frames_ * blocks_size_),
      targets_offset_(spectra_offset_ + channels_ * leaf_.bin_stride),
      direction_offset_(targets_offset_ + signals_ * leaf_.slot_stride),
      forward_offset_(direction_offset_ + padded<T>(1)),
      inverse_offset_(forward_offset_ + forward_.scratch_size()) {}

template <class T>
LeafLayout Pipeline<T>::add_levels(const Table& table, const ExecutorOptions& options) {
  using Direction = typename RadixPass<T>::Direction;
  LeafLayout leaf;
  leaf.residues = {0};
  leaf.bins = options.samples;
  leaf.slots = options.size;
  leaf.gain = 1 / static_cast<double>(options.samples);
  bool real = options.real_output;
  const Radices radices = options.radices
                              ? *options.radices
                              : rank_splits(*loops_, options, channels_, signals_, 1).front();
  for (const std::size_t radix : radices) {
    const bool paired = !real && levels_.empty() && table.is_real(0);
    const Split shape{real     ? Split::Kind::real
                      : paired ? Split::Kind::paired
                               : Split::Kind::complex,
                      radix};
    const std::size_t in_stride = padded<T>(2 * leaf.bins / radix);
    const std::size_t out_stride = padded<T>(2 * leaf.slots / radix);
    const std::size_t block_stride =
        padded<T>(std::max(channels_ * in_stride, signals_ * out_stride));
    levels_.push_back({shape,
                       RadixPass<T>(*loops_, Direction::split, shape, leaf.bins, block_stride),
                       RadixPass<T>(*loops_, Direction::merge, shape, leaf.slots, block_stride),
                       in_stride, out_stride, block_stride, blocks_size_});
    blocks_size_ += shape.blocks() * block_stride;

    std::vector<Harmonic> residues;
    for (const Harmonic outer : leaf.residues) {
      for (std::size_t group = 0; group < shape.groups(); ++group) {
        residues.push_back(outer + shape.residue(group) * static_cast<Harmonic>(leaf.modulus));
      }
    }
    leaf.residues = std::move(residues);
    leaf.modulus *= radix;
    leaf.bins /= radix;
    leaf.slots /= radix;
    if (real) leaf.gain /= 2;
    real = false;
  }
  leaf.half_spectrum = real;
  leaf.listed_slots = options.output == Domain::frequency;
  leaf.bin_stride = padded<T>(2 * (leaf.bins + loops_->width));
  const bool half_room = real && loops_->short_fft(leaf.slots, true) == nullptr;
  leaf.slot_stride = padded<T>(2 * (half_room ? leaf.slots / 2 + 1 : leaf.slots));
  return leaf;
}

template <class T>
void Pipeline<T>::prepare(T* scratch) const {
  std::fill(scratch + spectra_offset_, scratch + forward_offset_, T{0});
}

template <class T>
void Pipeline<T>::run(const Work<T>& work, const Team<T>& team) const {
  // Taking the leaves in the opposite order each time starts with the weights still in cache.
  T& backwards = team.scratch()[direction_offset_];
  backwards = 1 - backwards;
  run_level(0, 0, backwards != 0, work, team);
}

template <class T>
void Pipeline<T>::run_level(std::size_t depth, std::size_t index, bool backwards,
                            const Work<T>& work, const Team<T>& team) const {
  if (depth == levels_.size()) {
    run_leaf(index, work, team);
    return;
  }
  const Level& level = levels_[depth];
  const Split& shape = level.shape;
  const auto in_stride = static_cast<std::ptrdiff_t>(level.in_stride);
  const auto out_stride = static_cast<std::ptrdiff_t>(level.out_stride);
  const auto frame_stride = static_cast<std::ptrdiff_t>(blocks_size_);
  const Frames<T> in{team.scratch() + level.scratch_offset, in_stride, frame_stride};
  const Frames<T> out{in.first, out_stride, frame_stride};
  const std::size_t parts = team.size == 1 ? 1 : 4 * team.size;
  for_each_task(team.size, parts, [&](std::size_t part, std::size_t /*member*/) {
    for (std::size_t frame = 0; frame < work.count; ++frame) {
      for (std::size_t m = 0; m < channels_; ++m) {
        level.split(work.in.row(frame, m), in.row(frame, m), part, parts);
      }
    }
  });
  for_each_task(team.size, shape.groups(), [&](std::size_t turn, std::size_t member) {
    const std::size_t group = backwards ? shape.groups() - 1 - turn : turn;
    for (std::size_t block = shape.first_block(group); block < shape.first_block(group + 1);
         ++block) {
      T* rows = in.first + block * level.block_stride;
      run_level(depth + 1, index * shape.groups() + group, backwards,
                {{rows, in_stride, frame_stride}, {rows, out_stride, frame_stride}, work.count},
                team.only(member));
    }
  });
  for_each_task(team.size, parts, [&](std::size_t part, std::size_t /*member*/) {
    for (std::size_t frame = 0; frame < work.count; ++frame) {
      for (std::size_t r = 0; r < signals_; ++r) {
        level.merge(out.row(frame, r), work.out.row(frame, r), part, parts);
      }
    }
  });
}

template <class T>
void Pipeline<T>::run_leaf(std::size_t leaf, const Work<T>& work, const Team<T>& team) const {
  T* spectra = team.scratch() + spectra_offset_;
  T* targets = team.scratch() + targets_offset_;
  for (std::size_t frame = 0; frame < work.count; ++frame) {
    forward_(work.in.row(frame, 0), work.in.row_stride, spectra, leaf_.bin_stride,
             team.after(forward_offset_));
    if (leaf_.half_spectrum && product_.bins_used() > leaf_.bins / 2 + 1 && !forward_.mirrors()) {
      for_each_task(team.size, channels_, [&](std::size_t m, std::size_t /*member*/) {
        loops_->mirror(spectra + m * leaf_.bin_stride, leaf_.bins);
      });
    }
    product_(leaf, spectra, targets, team.size);
    inverse_(targets, leaf_.slot_stride, work.out.row(frame, 0), work.out.row_stride,
             team.after(inverse_offset_));
  }
}

template <class T>
bool Pipeline<T>::can_use(const void* first, std::ptrdiff_t stride, std::size_t rows,
                          const RowTransforms<T>& transforms, std::size_t own_stride) const {
  const char* second = static_cast<const char*>(first) + (rows > 1 ? stride : 0);
  if (!levels_.empty() || !transforms.needs_alignment()) {
    return (reinterpret_cast<std::uintptr_t>(first) | reinterpret_cast<std::uintptr_t>(second)) %
               sizeof(T) ==
           0;
  }
  return Fft<T>::can_use(first) &&
         (transforms.has_fixed_strides()
              ? stride == static_cast<std::ptrdiff_t>(own_stride * sizeof(T))
              : Fft<T>::can_use(second));
}

template <class T>
bool Pipeline<T>::can_read(const void* first, std::ptrdiff_t stride) const {
  return can_use(first, stride, channels_, forward_, in_stride_);
}

template <class T>
bool Pipeline<T>::can_write(const void* first, std::ptrdiff_t stride) const {
  return can_use(first, stride, signals_, inverse_, out_stride_);
}

template <class T>
bool Pipeline<T>::allocates() const {
  return forward_.allocates() || inverse_.allocates();
}

template <class T>
std::size_t Pipeline<T>::bytes() const {
  std::size_t total = product_.bytes() + forward_.bytes() + inverse_.bytes();
  for (const Level& level : levels_) total += level.split.bytes() + level.merge.bytes();
  return total;
}

template class Pipeline<float>;
template class Pipeline<double>;

}  // namespace mimofft::detail
