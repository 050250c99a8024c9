#pragma once

#include <optional>

#include "allocations.hpp"

#if defined(__linux__) && !defined(MIMOFFT_SANITIZED)
#define MIMOFFT_SECCOMP
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstddef>
#include <stdexcept>
#endif

namespace system_calls {

/// Whether `action` makes one, in a child process that may only exit. Nothing if that cannot be
/// told: emulators have no seccomp, and sanitizers make calls of their own.
template <class Action>
std::optional<bool> made_by([[maybe_unused]] const Action& action) {
#ifdef MIMOFFT_SECCOMP
  constexpr int none = 0;
  constexpr int some = 1;
  constexpr int unknown = 2;
  const pid_t child = fork();
  if (child == 0) {
    std::array<sock_filter, 4> rules{{
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
    }};
    const sock_fprog filter{rules.size(), rules.data()};
    std::signal(SIGSYS, [](int) { _exit(some); });
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0) {
      _exit(unknown);
    }
    action();
    _exit(none);
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) != child || !WIFEXITED(status)) {
    throw std::runtime_error("the child process did not exit");
  }
  if (WEXITSTATUS(status) != unknown) return WEXITSTATUS(status) == some;
#endif
  return std::nullopt;
}

}  // namespace system_calls
