#pragma once

#include <cstddef>
#include <vector>

#include "execute/executor.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Up to `count` choices that may be the fastest, the most promising first. They do not depend on
/// the number of threads, and so neither does the result of an estimated plan.
template <class T>
std::vector<EngineChoice> rank_engines(const InstructionSet& simd, const Table& table,
                                       const ExecutorOptions& options, std::size_t count);

/// All harmonics lie from minus this to one below it.
std::size_t reach_of(const Table& table);

/// How many frames, or vectors of frames, a LanePipeline takes at once. They share its calls and
/// fetch each weight once, which pays if they are short, or if the weights outweigh them and the
/// cache.
std::size_t sets_together(const Lanes& lanes, std::size_t channels, std::size_t weight_bytes,
                          std::size_t set_bytes);

}  // namespace mimofft::detail
