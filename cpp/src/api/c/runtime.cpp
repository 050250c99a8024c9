#include "mimofft/runtime.hpp"

#include <cstdio>

#include "api/c/convert.hpp"
#include "mimofft/planner.hpp"

using namespace mimofft;
using namespace mimofft::c;

namespace {

thread_local std::array<char, 1024> last_error{};

}  // namespace

mimofft_status c::report_exception() noexcept {
  const auto fail = [](mimofft_status status, const char* message) {
    std::snprintf(last_error.data(), last_error.size(), "%s", message);
    return status;
  };
  try {
    throw;
  } catch (const std::invalid_argument& error) {
    return fail(MIMOFFT_INVALID_ARGUMENT, error.what());
  } catch (const SingularSystem& error) {
    return fail(MIMOFFT_SINGULAR_SYSTEM, error.what());
  } catch (const std::bad_alloc& error) {
    return fail(MIMOFFT_OUT_OF_MEMORY, error.what());
  } catch (const std::exception& error) {
    return fail(MIMOFFT_OTHER_ERROR, error.what());
  } catch (...) {
    return fail(MIMOFFT_OTHER_ERROR, "a response threw an unknown exception");
  }
}

const char* mimofft_last_error() { return last_error.data(); }

const char* mimofft_version() { return version(); }

mimofft_status mimofft_wisdom_export(char* text, size_t room, size_t* needed) {
  return guarded([&] {
    size_t& result = cleared(needed, "needed");
    const std::string wisdom = export_wisdom();
    result = wisdom.size() + 1;
    if (text == nullptr) return;
    if (room < result) refuse("the wisdom needs room for ", result, " bytes, got ", room);
    std::copy_n(wisdom.c_str(), result, text);
  });
}

mimofft_status mimofft_wisdom_import(const char* text) {
  return guarded([&] {
    if (!import_wisdom(&given(text, "text"))) {
      refuse("the wisdom is damaged, or from another build of FFTW");
    }
  });
}

mimofft_status mimofft_wisdom_forget() { return guarded(forget_wisdom); }
