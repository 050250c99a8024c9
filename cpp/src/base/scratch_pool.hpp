#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "base/memory.hpp"

namespace mimofft::detail {

/// Lends out scratch areas without a lock. It allocates only when more are wanted at once than
/// ever before.
template <class T>
class ScratchPool {
 public:
  ScratchPool(std::size_t size, std::size_t count, std::function<void(T*)> prepare)
      : size_(size), prepare_(std::move(prepare)), slots_(count + spare_slots) {
    require_memory(static_cast<double>(size * sizeof(T)) * static_cast<double>(count), "scratch");
    std::vector<Lease> leases;
    leases.reserve(count);
    while (leases.size() < count) leases.push_back(take());
  }
  ~ScratchPool() {
    for (auto& slot : slots_) delete slot.load();
  }
  ScratchPool(const ScratchPool&) = delete;
  ScratchPool& operator=(const ScratchPool&) = delete;

  struct GiveBack {
    ScratchPool* pool;
    void operator()(Buffer<T>* area) const {
      for (auto& slot : pool->slots_) {
        Buffer<T>* empty = nullptr;
        if (slot.compare_exchange_strong(empty, area)) return;
      }
      delete area;
    }
  };
  using Lease = std::unique_ptr<Buffer<T>, GiveBack>;

  Lease take() {
    for (auto& slot : slots_) {
      if (Buffer<T>* area = slot.exchange(nullptr)) return {area, {this}};
    }
    Lease fresh(new Buffer<T>(size_), {this});
    prepare_(fresh->data());
    return fresh;
  }

 private:
  static constexpr std::size_t spare_slots = 63;  // For other threads that call at the same time

  std::size_t size_;
  std::function<void(T*)> prepare_;
  std::vector<std::atomic<Buffer<T>*>> slots_;
};

}  // namespace mimofft::detail
