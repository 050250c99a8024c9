#pragma once

#include <functional>

namespace mimofft {

/// While one lives, making a plan or a stream on its thread calls `check` about ten times a second.
/// What `check` throws ends that work and reaches its caller.
class Interruptible {
 public:
  explicit Interruptible(std::function<void()> check);
  ~Interruptible();
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;

 private:
  std::function<void()> check_;
  const std::function<void()>* outer_;
};

}  // namespace mimofft
