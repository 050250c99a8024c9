// The only file that knows FFTW.
#include "fft/fftw.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cstdlib>
#include <future>
#include <list>
#include <string>
#include <string_view>
#include <tuple>

#include "base/checks.hpp"
#include "base/interruption.hpp"
#include "base/memory.hpp"
#include "base/platform.hpp"
#include "mimofft/planner.hpp"

namespace mimofft {
namespace detail {
namespace {

template <class T>
struct Fftw;

#define MIMOFFT_BIND_FFTW(T, prefix)                                         \
  template <>                                                                \
  struct Fftw<T> {                                                           \
    using Plan = prefix##plan;                                               \
    using Pair = prefix##complex;                                            \
    static constexpr auto plan = prefix##plan_many_dft;                      \
    static constexpr auto plan_real_forward = prefix##plan_dft_r2c_1d;       \
    static constexpr auto plan_real_inverse = prefix##plan_dft_c2r_1d;       \
    static constexpr auto run = prefix##execute_dft;                         \
    static constexpr auto run_real_forward = prefix##execute_dft_r2c;        \
    static constexpr auto run_real_inverse = prefix##execute_dft_c2r;        \
    static constexpr auto destroy = prefix##destroy_plan;                    \
    static constexpr auto describe = prefix##sprint_plan;                    \
    static constexpr auto set_time_limit = prefix##set_timelimit;            \
    static constexpr auto alignment_of = prefix##alignment_of;               \
    static constexpr auto export_wisdom = prefix##export_wisdom_to_string;   \
    static constexpr auto import_wisdom = prefix##import_wisdom_from_string; \
    static constexpr auto forget_wisdom = prefix##forget_wisdom;             \
  }
MIMOFFT_BIND_FFTW(double, fftw_);
MIMOFFT_BIND_FFTW(float, fftwf_);
#undef MIMOFFT_BIND_FFTW

std::mutex planner_lock;

// A fork in the middle of planning would leave the child a held lock and a half-updated planner.
void hold_planner() noexcept { planner_lock.lock(); }
void free_planner() noexcept { planner_lock.unlock(); }
[[maybe_unused]] const bool fork_handler =
    platform::at_fork(hold_planner, free_planner, free_planner);

// Even an estimate takes FFTW longer than inverting a thousand small matrices, so the latest short
// transforms are kept. Destroying one takes the lock, so it must happen after the lock is freed.
using PlanKey =
    std::tuple<std::size_t, Transform, std::size_t, Effort, std::size_t, std::size_t, std::size_t>;
using PlanList = std::list<std::pair<PlanKey, std::shared_ptr<void>>>;
constexpr std::size_t most_recent_plans = 32;
constexpr std::size_t longest_recent_plan = 1 << 14;

PlanList& recent_plans() {
  static auto* plans = new PlanList;  // Leaked: the host may call fftw_cleanup before exit.
  return *plans;
}

std::string take_string(char* text) {
  const std::unique_ptr<char, void (*)(void*)> owner(text, std::free);
  if (text == nullptr) throw std::bad_alloc();
  return text;
}

/// Lets another thread cut FFTW's measuring short.
template <class T>
class TimeLimit {
 public:
  void set(double seconds) {
    const std::scoped_lock lock(mutex_);
    is_set_ = seconds != FFTW_NO_TIMELIMIT;
    Fftw<T>::set_time_limit(is_set_ && is_cancelled_ ? 0 : seconds);
  }

  /// FFTW reads its limit anew before each measurement.
  void cancel() {
    const std::scoped_lock lock(mutex_);
    is_cancelled_ = true;
    if (is_set_) Fftw<T>::set_time_limit(0);
  }

  bool is_cancelled() {
    const std::scoped_lock lock(mutex_);
    return is_cancelled_;
  }

 private:
  std::mutex mutex_;
  bool is_set_ = false;
  bool is_cancelled_ = false;
};

template <class T>
typename Fftw<T>::Plan make_plan(Transform transform, std::size_t length, Effort effort,
                                 FftRows rows, TimeLimit<T>& limit) {
  using Api = Fftw<T>;
  // Two arrays, twiddles, and the padded copies that a large prime factor needs.
  require_memory(10.0 * sizeof(T) * 2 * static_cast<double>(length), "planning a transform");
  // Measuring overwrites the arrays, so it gets its own.
  const std::size_t stride =
      padded<T>(2 * length + (rows.count - 1) * std::max(rows.in_stride, rows.out_stride));
  Buffer<T> arrays(2 * stride);
  T* in = arrays.data();
  T* out = in + stride;
  auto* in_pairs = reinterpret_cast<typename Api::Pair*>(in);
  auto* out_pairs = reinterpret_cast<typename Api::Pair*>(out);
  const int n = static_cast<int>(length);
  const unsigned flags = effort == Effort::estimate  ? FFTW_ESTIMATE
                         : effort == Effort::measure ? FFTW_MEASURE
                                                     : FFTW_PATIENT;
  limit.set(effort == Effort::patient ? 60 : 10);
  typename Api::Plan plan = nullptr;
  if (transform == Transform::real_forward) {
    plan = Api::plan_real_forward(n, in, out_pairs, flags);
  } else if (transform == Transform::real_inverse) {
    plan = Api::plan_real_inverse(n, in_pairs, out, flags);
  } else {
    const int sign = transform == Transform::forward ? FFTW_FORWARD : FFTW_BACKWARD;
    plan = Api::plan(1, &n, static_cast<int>(rows.count), in_pairs, nullptr, 1,
                     static_cast<int>(rows.in_stride / 2), out_pairs, nullptr, 1,
                     static_cast<int>(rows.out_stride / 2), sign, flags);
  }
  limit.set(FFTW_NO_TIMELIMIT);
  if (plan == nullptr) refuse("FFTW could not plan a transform of length ", length);
  return plan;
}

/// Calls `plan(limit)` under the planner's lock. Measuring takes up to a minute, so a thread that
/// may be interrupted leaves it to another, and watches.
template <class T, class MakePlan>
std::shared_ptr<void> plan_under_lock(Effort effort, const MakePlan& plan) {
  using Api = Fftw<T>;
  const bool watch = effort != Effort::estimate && is_interruptible();
  TimeLimit<T> limit;
  const auto work = [&]() -> std::shared_ptr<void> {
    std::unique_lock lock(planner_lock);
    const std::string wisdom = watch ? take_string(Api::export_wisdom()) : "";
    auto* made = plan(limit);
    if (limit.is_cancelled()) {  // FFTW would remember that the whole time limit was too short.
      Api::forget_wisdom();
      Api::import_wisdom(wisdom.c_str());
    }
    lock.unlock();
    return {made, [](typename Api::Plan finished) {
              const std::scoped_lock guard(planner_lock);
              Api::destroy(finished);
            }};
  };
  allow_interruption();
  if (!watch) return work();
  auto result = std::async(std::launch::async | std::launch::deferred, work);
  try {
    while (result.wait_for(std::chrono::milliseconds(50)) == std::future_status::timeout) {
      allow_interruption();
    }
  } catch (...) {
    limit.cancel();
    throw;  // The future's destructor waits for the measurement in progress.
  }
  return result.get();
}

constexpr std::string_view wisdom_header = "mimofft wisdom 1 ";

// FFTW trusts wisdom that parses, so damage has to be caught before it gets there. FNV-1a.
std::string checksum(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : text) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  return join(std::hex, hash);
}

// The first line of FFTW's wisdom names its version and hashes its set of algorithms.
template <class T>
bool is_from_this_build(std::string_view wisdom) {
  const std::string own = take_string(Fftw<T>::export_wisdom());
  return wisdom.substr(0, wisdom.find('\n')) == own.substr(0, own.find('\n'));
}

}  // namespace

template <class T>
Fft<T>::Fft(Transform transform, std::size_t length, Effort effort, FftRows rows)
    : transform_(transform) {
  const PlanKey key{sizeof(T),  transform,      length,         effort,
                    rows.count, rows.in_stride, rows.out_stride};
  PlanList evicted;
  std::unique_lock lock(planner_lock);
  PlanList& recent = recent_plans();
  const auto known = std::find_if(recent.begin(), recent.end(),
                                  [&](const auto& entry) { return entry.first == key; });
  if (known != recent.end()) {
    recent.splice(recent.begin(), recent, known);
    plan_ = known->second;
    return;
  }
  lock.unlock();
  plan_ = plan_under_lock<T>(effort, [&](TimeLimit<T>& limit) {
    return make_plan<T>(transform, length, effort, rows, limit);
  });
  if (length > longest_recent_plan) return;
  lock.lock();
  recent.emplace_front(key, plan_);
  if (recent.size() > most_recent_plans) evicted.splice(evicted.end(), recent, --recent.end());
}

template <class T>
void Fft<T>::operator()(const T* in, T* out) const {
  using Api = Fftw<T>;
  auto* plan = static_cast<typename Api::Plan>(plan_.get());
  T* source = const_cast<T*>(in);
  auto* in_pairs = reinterpret_cast<typename Api::Pair*>(source);
  auto* out_pairs = reinterpret_cast<typename Api::Pair*>(out);
  if (transform_ == Transform::real_forward) {
    Api::run_real_forward(plan, source, out_pairs);
  } else if (transform_ == Transform::real_inverse) {
    Api::run_real_inverse(plan, in_pairs, out);
  } else {
    Api::run(plan, in_pairs, out_pairs);
  }
}

template <class T>
bool Fft<T>::allocates() const {
  std::unique_lock lock(planner_lock);
  const std::string steps =
      take_string(Fftw<T>::describe(static_cast<typename Fftw<T>::Plan>(plan_.get())));
  lock.unlock();
  // The names of FFTW's algorithms that take a buffer from the heap. Its "generic" ones, for small
  // primes, keep theirs on the stack. Threaded ones appear if the host has switched them on.
  const auto names = {"buf", "rader", "bluestein", "rdft2-rdft", "transpose", "-thr-"};
  return std::any_of(names.begin(), names.end(),
                     [&](const char* name) { return steps.find(name) != std::string::npos; });
}

template <class T>
std::size_t Fft<T>::alignment() {
  alignas(cache_line) T line[cache_line / sizeof(T) + 1];
  std::size_t count = 1;
  while (count * sizeof(T) < cache_line && Fftw<T>::alignment_of(line + count) != 0) count *= 2;
  return count * sizeof(T);
}

template class Fft<float>;
template class Fft<double>;

}  // namespace detail

std::mutex& planner_mutex() { return detail::planner_lock; }

std::string export_wisdom() {
  using namespace detail;
  const std::scoped_lock lock(planner_lock);
  const std::string body =
      take_string(Fftw<double>::export_wisdom()) + "\n" + take_string(Fftw<float>::export_wisdom());
  return join(wisdom_header, checksum(body), "\n", body);
}

bool import_wisdom(const std::string& text) {
  using namespace detail;
  const std::string body = text.substr(text.find('\n') + 1);
  const std::size_t blank_line = body.find("\n\n");
  if (text != join(wisdom_header, checksum(body), "\n", body) || blank_line == std::string::npos) {
    return false;
  }
  const std::string single = body.substr(blank_line + 2);
  PlanList outdated;
  const std::scoped_lock lock(planner_lock);
  if (!is_from_this_build<double>(body) || !is_from_this_build<float>(single)) return false;
  outdated.swap(recent_plans());
  return Fftw<double>::import_wisdom(body.c_str()) != 0 &&
         Fftw<float>::import_wisdom(single.c_str()) != 0;
}

void forget_wisdom() {
  detail::PlanList outdated;
  const std::scoped_lock lock(detail::planner_lock);
  outdated.swap(detail::recent_plans());
  detail::Fftw<double>::forget_wisdom();
  detail::Fftw<float>::forget_wisdom();
}

}  // namespace mimofft
