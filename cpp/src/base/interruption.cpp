#include "base/interruption.hpp"

#include <chrono>
#include <utility>

namespace mimofft {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds interval(100);

thread_local const std::function<void()>* innermost = nullptr;
thread_local Clock::rep due = 0;

}  // namespace

Interruptible::Interruptible(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(innermost, &check_)) {}

Interruptible::~Interruptible() { innermost = outer_; }

bool detail::is_interruptible() { return innermost != nullptr && *innermost; }

void detail::allow_interruption() {
  if (!is_interruptible() || Clock::now().time_since_epoch().count() < due) return;
  due = (Clock::now() + interval).time_since_epoch().count();
  (*innermost)();
}

}  // namespace mimofft
