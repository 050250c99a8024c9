#pragma once

#include <cstddef>
#include <string>

// All that the library asks of the operating system.
namespace mimofft::detail::platform {

/// The bytes that this process can still fill without swapping or being killed. `root` goes before
/// the paths under /proc and /sys.
double available_memory(const std::string& root = "");

/// Finds out about `ulimit -v` and strict overcommit without touching a page.
bool can_map(std::size_t bytes);

/// Null on failure.
void* allocate(std::size_t bytes, std::size_t alignment);
void release(void* data);
void prefer_huge_pages(void* data, std::size_t bytes);

/// The number of processors that this process may run on.
std::size_t processor_count();

/// Registers what runs around each fork, where there is such a thing. Any of them may be null.
bool at_fork(void (*before)(), void (*in_parent)(), void (*in_child)()) noexcept;

}  // namespace mimofft::detail::platform
