#pragma once

#include <mutex>
#include <string>

// FFTW's planner is global state. These functions share it with the host program.
namespace mimofft {

/// Held while mimofft plans, destroys a transform or touches wisdom. A program that does any of
/// these with the same FFTW on another thread must hold it too, but not while calling mimofft.
std::mutex& planner_mutex();

/// What FFTW has measured so far, in both precisions, as versioned text.
std::string export_wisdom();

/// Adds the output of `export_wisdom`. Returns false, having added nothing, if the text is damaged
/// or comes from another build of FFTW.
bool import_wisdom(const std::string& text);

/// Drops all wisdom, and the transforms that are kept for reuse. Existing plans keep working.
/// Before `fftw_cleanup`, destroy all plans and streams, and call this.
void forget_wisdom();

}  // namespace mimofft
