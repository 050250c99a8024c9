#pragma once

#include <cstddef>

namespace mimofft::detail {

/// The number of processors that this process may run on.
std::size_t processor_count();

using TaskFunction = void (*)(const void* context, std::size_t task, std::size_t member);

void run_tasks(std::size_t team, std::size_t tasks, TaskFunction function, const void* context);

/// Calls `body(task, member)` for every task below `tasks`, on at most `team` threads, the caller
/// being member 0. `body` must not throw. A team of one takes no lock and allocates nothing.
template <class Body>
void for_each_task(std::size_t team, std::size_t tasks, const Body& body) {
  if (team <= 1 || tasks <= 1) {
    for (std::size_t task = 0; task < tasks; ++task) body(task, 0);
    return;
  }
  run_tasks(
      team, tasks,
      [](const void* context, std::size_t task, std::size_t member) {
        (*static_cast<const Body*>(context))(task, member);
      },
      &body);
}

}  // namespace mimofft::detail
