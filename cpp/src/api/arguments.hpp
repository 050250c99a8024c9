#pragma once

#include <cstddef>
#include <vector>

#include "base/checks.hpp"
#include "execute/executor.hpp"
#include "mimofft/view.hpp"

// Checks that the public classes share. None allocates unless it throws.
namespace mimofft::detail {

double require_finite(const char* name, double value);
double require_positive(const char* name, double value);

/// A list with one entry per input, from one that has that or a single entry for all.
template <class T>
std::vector<T> per_input(const char* name, const std::vector<T>& list, std::size_t inputs) {
  if (list.size() == 1) return std::vector<T>(inputs, list.front());
  if (list.size() != inputs) {
    refuse(name, " needs one entry, or one for each of the ", inputs, " inputs, got ", list.size());
  }
  return list;
}

/// The samples, if they have the shape.
InputRows input_rows(const Input& view, const Executor::Shape& shape);

/// Where to write, if the view has at least the shape's length and overlaps nothing there.
OutputRows output_rows(Output view, const Executor::Shape& shape, const Input* samples);

}  // namespace mimofft::detail
