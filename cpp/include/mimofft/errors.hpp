#pragma once

#include <new>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "mimofft/types.hpp"

// Bad arguments throw std::invalid_argument. These two cover the rest.
namespace mimofft {

/// The samples do not determine the inputs at some frequencies.
class SingularSystem : public std::runtime_error {
 public:
  SingularSystem(const std::string& message, std::vector<Harmonic> harmonics)
      : std::runtime_error(message), harmonics_(std::move(harmonics)) {}

  /// Every harmonic that folds onto a bin that cannot be solved, in rising order.
  [[nodiscard]] const std::vector<Harmonic>& harmonics() const noexcept { return harmonics_; }

 private:
  std::vector<Harmonic> harmonics_;
};

/// A request would not fit in memory; `what()` gives the sizes.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(std::string message) : message_(std::move(message)) {}

  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

}  // namespace mimofft
