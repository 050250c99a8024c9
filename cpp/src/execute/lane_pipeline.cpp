#include "execute/lane_pipeline.hpp"

#include <algorithm>

#include "base/thread_pool.hpp"
#include "execute/engine_choice.hpp"

namespace mimofft::detail {
namespace {

template <class T>
constexpr std::size_t spectra_offset = padded<T>(1);

/// Whether the lower half of a real signal's spectrum needs bins from the upper half of a
/// channel's.
bool needs_mirrors(std::size_t reach, const ExecutorOptions& options) {
  return 2 * reach > options.samples + 2 || 2 * reach > options.size;
}

/// As many frames as the work has, from `first` on, if they are worth fetching ahead.
template <class T, class Value>
Fetch wanted(const Work<T>& work, const Frames<Value>& frames, std::size_t first) {
  if (!work.streaming) return {};
  return {reinterpret_cast<const char*>(frames.row(first, 0)),
          reinterpret_cast<const char*>(frames.row(first + work.count, 0))};
}

}  // namespace

template <class T>
LanePipeline<T>::LanePipeline(const Loops<T>& loops, const Table& table,
                              const ExecutorOptions& options, const Lanes& lanes)
    : lanes_(lanes),
      in_stride_(padded<T>((options.real_output ? 1 : 2) * options.samples)),
      out_stride_(padded<T>((options.real_output ? 1 : 2) * options.size)),
      fft_(loops, lanes, options.samples, table.channels(),
           needs_mirrors(reach_of(table), options)),
      inverse_fft_(loops, lanes, options.size, table.signals(),
                   divide_up(reach_of(table), lanes.modulus)),
      group_stride_(padded<T>(std::max(table.channels() * fft_.row_stride(),
                                       table.signals() * inverse_fft_.row_stride()))),
      set_stride_(padded<T>(lanes.groups() * group_stride_)),
      product_(loops, table, lanes,
               {options.samples / lanes.modulus, fft_.offsets(), fft_.row_stride(), set_stride_},
               {options.size / lanes.modulus, inverse_fft_.offsets(), inverse_fft_.row_stride(),
                inverse_fft_.spectra_size()},
               1 / (static_cast<double>(options.samples) * fft_.gain() * inverse_fft_.gain())),
      most_frames_(
          (lanes.holds_frames() ? lanes.width : 1) *
          sets_together(lanes, table.channels(), product_.bytes(), set_stride_ * sizeof(T))),
      tile_offset_(spectra_offset<T> + lanes.sets(most_frames_) * inverse_fft_.spectra_size()),
      groups_offset_(tile_offset_ + std::max(fft_.scratch_size(), inverse_fft_.scratch_size())) {}

template <class T>
typename Engine<T>::Needs LanePipeline<T>::needs() const {
  return {{sizeof(T), in_stride_, false},
          {sizeof(T), out_stride_, false},
          most_frames_,
          groups_offset_ + lanes_.sets(most_frames_) * set_stride_ + padded<T>(1),
          tile_offset_,
          !lanes_.holds_frames(),
          false,
          fft_.bytes() + product_.bytes() + inverse_fft_.bytes()};
}

template <class T>
void LanePipeline<T>::run(const Work<T>& work, const Team<T>& team) const {
  const Groups<T> groups{team.scratch() + groups_offset_, group_stride_, set_stride_};
  const std::size_t sets = lanes_.sets(work.count);
  const std::size_t count = product_.groups();
  // Taking the groups in the opposite order each time starts with the weights still in cache.
  T& backwards = *team.scratch();
  backwards = 1 - backwards;

  fft_.split(work.in, work.count, groups, team.after(tile_offset_));
  // Until the merge, the work stays in cache and leaves the memory idle.
  Fetch next_samples = wanted(work, work.in, work.count);
  Fetch signals = wanted(work, work.out, 0);
  for_each_task(team.size, count, [&](std::size_t turn, std::size_t member) {
    const std::size_t group = backwards != 0 ? count - 1 - turn : turn;
    T* spectra = team.only(member).scratch() + spectra_offset<T>;
    Fetch none;
    for (std::size_t set = 0; set < sets; ++set) {
      fft_.finish(group, groups.at(set, group), member == 0 ? next_samples : none);
    }
    product_(group, sets, groups.at(0, group), spectra);
    for (std::size_t set = 0; set < sets; ++set) {
      inverse_fft_.start(group, spectra + set * inverse_fft_.spectra_size(), groups.at(set, group),
                         member == 0 ? signals : none);
    }
  });
  inverse_fft_.merge(groups, work.out, work.count, team.after(tile_offset_));
}

template class LanePipeline<float>;
template class LanePipeline<double>;

}  // namespace mimofft::detail
