// The transforms alone: M forward and R full-size inverse ones per frame, on measured FFTW plans.
// Usage: floor single|double M R L SIZE FRAMES WISDOM_FILE. Prints seconds, and FFTW's version.
#include <fftw3.h>

#include <complex>
#include <cstdio>
#include <string>

#include "base/memory.hpp"
#include "timing.hpp"

namespace {

struct Shape {
  int channels, signals, samples, size, frames;
};

template <class T, class Pair, class Planner, class Execute>
double floor_time(const Shape& shape, Planner plan, Execute execute) {
  using Values = mimofft::detail::Buffer<std::complex<T>>;
  const std::size_t in = std::size_t{1} * shape.channels * shape.samples;
  const std::size_t out = std::size_t{1} * shape.signals * shape.size;
  Values samples(in * shape.frames), spectra(in), padded(out), signals(out * shape.frames);
  const auto at = [](Values& values, std::size_t offset) {
    return reinterpret_cast<Pair*>(values.data() + offset);
  };
  const auto rows = [&](int length, int count, Values& from, Values& to, int sign) {
    return plan(1, &length, count, at(from, 0), nullptr, 1, length, at(to, 0), nullptr, 1, length,
                sign, FFTW_MEASURE);
  };
  auto* forward = rows(shape.samples, shape.channels, samples, spectra, FFTW_FORWARD);
  auto* inverse = rows(shape.size, shape.signals, padded, signals, FFTW_BACKWARD);
  for (Values* values : {&samples, &padded}) std::fill_n(values->data(), values->size(), T{1});
  return best_time([&] {
    for (int frame = 0; frame < shape.frames; ++frame) {
      execute(forward, at(samples, frame * in), at(spectra, 0));
      execute(inverse, at(padded, 0), at(signals, frame * out));
    }
  });
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 8) return 2;
  const auto number = [&](int index) { return std::stoi(arguments[index]); };
  const Shape shape{number(2), number(3), number(4), number(5), number(6)};
  const char* wisdom = arguments[7];
  double seconds = 0;
  if (std::string(arguments[1]) == "single") {
    fftwf_import_wisdom_from_filename(wisdom);
    seconds = floor_time<float, fftwf_complex>(shape, fftwf_plan_many_dft, fftwf_execute_dft);
    fftwf_export_wisdom_to_filename(wisdom);
  } else {
    fftw_import_wisdom_from_filename(wisdom);
    seconds = floor_time<double, fftw_complex>(shape, fftw_plan_many_dft, fftw_execute_dft);
    fftw_export_wisdom_to_filename(wisdom);
  }
  std::printf("%.6e %s\n", seconds, fftw_version);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
