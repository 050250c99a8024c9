#include "stream/run/frame.hpp"

#include <algorithm>

namespace mimofft::detail {
namespace {

// 2, 4, 6, 8, 10, 12, 16, 20, 24, 32, ...: even, and quick for FFTW.
std::size_t round_length(std::size_t least) {
  for (std::size_t unit = 2;; unit *= 2) {
    if (least <= 6 * unit) return unit * divide_up(least, unit);
  }
}

bool is_smooth(std::uint64_t value) {
  for (const std::uint64_t prime : {2, 3, 5, 7, 11, 13}) {
    while (value % prime == 0) value /= prime;
  }
  return value == 1;
}

// Off the grid a real output needs only the harmonics from 0 up, of which it takes the real part.
Table make_table(const Spectra& weights, const Framing& framing, bool upper_half) {
  std::vector<std::vector<Harmonic>> harmonics;
  for (const Spectrum& own : weights) {
    const auto& all = own.harmonics;
    harmonics.emplace_back(upper_half ? std::lower_bound(all.begin(), all.end(), 0) : all.begin(),
                           all.end());
  }
  Table table(weights.front().width, std::move(harmonics));
  // Advancing by the lead makes the block's outputs the first ones.
  const std::size_t length = framing.length;
  const std::size_t lead = fold(framing.lead(), length);
  for (std::size_t r = 0; r < weights.size(); ++r) {
    const std::vector<Harmonic>& own = table.harmonics(r);
    for (std::size_t i = 0; i < own.size(); ++i) {
      const Complex factor = (upper_half && own[i] > 0 ? 2.0 : 1.0) *
                             phasor(Grid{length}.frequency(fold(own[i], length) * lead % length));
      const Complex* point = weights[r].at(weights[r].size() - own.size() + i);
      for (std::size_t m = 0; m < table.channels(); ++m) table.values(r, m)[i] = factor * point[m];
    }
  }
  return table;
}

}  // namespace

std::vector<Framing> framings(const Candidate& kernels, Ratio ratio,
                              std::optional<std::size_t> block) {
  // Outputs never run ahead of the input, even if the system does.
  const auto future = static_cast<std::size_t>(std::max<std::int64_t>(0, kernels.reach.future));
  const std::size_t overlap =
      Reach{kernels.reach.past, static_cast<std::int64_t>(future)}.taps() - 1;
  const auto resolving = static_cast<std::size_t>(2 / kernels.recipe.extension.guard);
  // Beyond this a longer block only costs memory.
  if (block) block = std::min(*block, std::max<std::size_t>(1 << 16, 4 * overlap));
  // By default the overlap is at most a quarter, and a frame's fixed cost is small.
  const auto ample = static_cast<std::size_t>(std::min(1024.0, 4096 / ratio.value()));
  const std::size_t least =
      std::max(resolving, block ? *block + overlap : std::max(4 * (overlap + 1), ample));

  std::vector<Framing> all;
  const std::size_t period = ratio.inputs;
  if (is_smooth(ratio.outputs) && is_smooth(period) && period <= block.value_or(2 * least)) {
    const std::size_t whole = block.value_or(period) / period * period;
    std::size_t periods = divide_up(std::max(whole + overlap, block ? resolving : least), period);
    for (int tries = 0; tries < 4; ++tries, ++periods) {
      periods = round_length(periods);
      const std::size_t length = periods * period;
      all.push_back({length, block ? whole : (length - overlap) / period * period, future, true});
    }
  }
  const std::size_t length = round_length(least);
  all.push_back({length, block.value_or(length - overlap), future, false});
  return all;
}

OutputRows allocate_rows(Buffer<char>& buffer, std::size_t rows, std::size_t count, Dtype dtype) {
  const std::size_t stride = padded<char>(count * size_of(dtype));
  buffer = Buffer<char>(rows * stride);
  std::fill_n(buffer.data(), buffer.size(), 0);
  return {buffer.data(), static_cast<std::ptrdiff_t>(stride),
          static_cast<std::ptrdiff_t>(size_of(dtype))};
}

FrameRunner::FrameRunner(const Spectra& weights, Framing framing, Ratio ratio, Dtype dtype,
                         bool real_output)
    : framing_(framing),
      output_dtype_(real_output ? dtype : as_complex(dtype)),
      signals_(weights.size()) {
  const Table table = make_table(weights, framing, real_output && !framing.on_grid);
  ExecutorOptions options;
  options.samples = framing.length;
  options.size = static_cast<std::size_t>(
      ratio.outputs_before(framing.on_grid ? framing.length : framing.block));
  options.dtype = dtype;
  options.real_output = real_output && framing.on_grid;
  options.output = framing.on_grid ? Domain::time : Domain::frequency;
  executor_ = Executor::make(table, options);
  output_rows_ = allocate_rows(outputs_, signals_, options.size, output_dtype_);
  if (framing.on_grid) return;

  const std::vector<Harmonic> all = table.all_harmonics();
  for (std::size_t first = 0, end = 1; first < all.size(); first = end++) {
    while (end < all.size() && all[end] == all[end - 1] + 1) ++end;
    chirps_.emplace_back(all[first], end - first, framing.length, ratio, options.size);
  }
  coefficient_rows_ = allocate_rows(coefficients_, signals_, all.size(), as_complex(dtype));
  sums_.resize(options.size);
}

InputRows FrameRunner::run(InputRows frame, double offset) {
  executor_->run(frame, framing_.on_grid ? output_rows_ : coefficient_rows_);
  if (!framing_.on_grid) {
    for (ChirpSum& chirp : chirps_) chirp.start_at(offset);
    is_single(output_dtype_) ? sum_chirps<float>() : sum_chirps<double>();
  }
  return {output_rows_.data, output_rows_.row_stride, output_rows_.sample_stride};
}

template <class T>
void FrameRunner::sum_chirps() {
  for (std::size_t r = 0; r < signals_; ++r) {
    const auto* coefficients = reinterpret_cast<const std::complex<T>*>(
        coefficients_.data() + r * coefficient_rows_.row_stride);
    std::fill(sums_.begin(), sums_.end(), Complex());
    for (ChirpSum& chirp : chirps_) {
      chirp.add(coefficients, sums_.data());
      coefficients += chirp.count();
    }
    auto* out = reinterpret_cast<T*>(outputs_.data() + r * output_rows_.row_stride);
    for (const Complex sum : sums_) {
      *out++ = static_cast<T>(sum.real());
      if (!is_real(output_dtype_)) *out++ = static_cast<T>(sum.imag());
    }
  }
}

bool FrameRunner::allocates() const {
  return executor_->allocates() ||
         std::any_of(chirps_.begin(), chirps_.end(), [](auto& one) { return one.allocates(); });
}

}  // namespace mimofft::detail
