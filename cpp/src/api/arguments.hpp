#pragma once

#include <cstddef>
#include <vector>

#include "base/checks.hpp"
#include "execute/executor.hpp"
#include "mimofft/view.hpp"

// Checks that the public classes share. None allocates unless it throws.
namespace mimofft::detail {

/// The samples, if they have the shape.
InputRows input_rows(const Input& view, const Executor::Shape& shape);

/// Where to write, if the view has at least the shape's length and overlaps nothing there.
OutputRows output_rows(Output view, const Executor::Shape& shape, const Input* samples,
                       const Batch& batch = {});

}  // namespace mimofft::detail
