#include "execute/row_pipeline.hpp"

#include <algorithm>

#include "base/thread_pool.hpp"

namespace mimofft::detail {
namespace {

template <class T>
RowSpectra layout_for(const Loops<T>& loops, const ExecutorOptions& options) {
  const bool real = options.real_output;
  return {options.samples,
          options.size,
          padded<T>(2 * (options.samples + loops.width)),
          padded<T>(2 * (real ? options.size / 2 + 1 : options.size)),
          real,
          options.output == Domain::frequency};
}

std::optional<Transform> transform_for(Domain domain, Transform transform) {
  return domain == Domain::time ? std::optional(transform) : std::nullopt;
}

template <class T>
RowRule rule_for(const RowTransforms<T>& transforms, std::size_t row) {
  const bool fixed = transforms.has_fixed_strides();
  return {transforms.alignment(), fixed ? row : padded<T>(row), fixed};
}

}  // namespace

template <class T>
RowPipeline<T>::RowPipeline(const Loops<T>& loops, const Table& table,
                            const ExecutorOptions& options)
    : loops_(&loops),
      channels_(table.channels()),
      layout_(layout_for(loops, options)),
      product_(loops, table, layout_),
      fft_(loops,
           transform_for(options.input,
                         options.real_output ? Transform::real_forward : Transform::forward),
           layout_.bins, {channels_, 2 * layout_.bins, layout_.bin_stride}, options.effort),
      inverse_fft_(loops,
                   transform_for(options.output, options.real_output ? Transform::real_inverse
                                                                     : Transform::inverse),
                   layout_.slots, {table.signals(), layout_.slot_stride, 2 * layout_.slots},
                   options.effort),
      padded_offset_(channels_ * layout_.bin_stride),
      transform_offset_(padded_offset_ + table.signals() * layout_.slot_stride) {}

template <class T>
typename Engine<T>::Needs RowPipeline<T>::needs() const {
  const std::size_t parts = layout_.half_spectrum ? 1 : 2;
  return {rule_for(fft_, parts * layout_.bins),
          rule_for(inverse_fft_, parts * layout_.slots),
          1,
          transform_offset_ + std::max(fft_.scratch_size(), inverse_fft_.scratch_size()),
          transform_offset_,
          true,
          fft_.allocates() || inverse_fft_.allocates(),
          fft_.bytes() + product_.bytes() + inverse_fft_.bytes()};
}

template <class T>
void RowPipeline<T>::run(const Work<T>& work, const Team<T>& team) const {
  T* spectra = team.scratch();
  T* padded_spectra = spectra + padded_offset_;
  const Team<T> transformers = team.after(transform_offset_);
  fft_(work.in.first, work.in.row_stride, spectra, layout_.bin_stride, transformers);
  if (layout_.half_spectrum && product_.bins_used() > layout_.bins / 2 + 1) {
    for_each_task(team.size, channels_, [&](std::size_t m, std::size_t /*member*/) {
      loops_->mirror(spectra + m * layout_.bin_stride, layout_.bins);
    });
  }
  product_(spectra, padded_spectra, team.size);
  inverse_fft_(padded_spectra, layout_.slot_stride, work.out.first, work.out.row_stride,
               transformers);
}

template class RowPipeline<float>;
template class RowPipeline<double>;

}  // namespace mimofft::detail
