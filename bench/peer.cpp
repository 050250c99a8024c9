// What a determined user would compile around another library's FFT, and two loops that measure the
// machine. bench/peers.py builds it for one REAL type and one vector size, and hands it the FFTs.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace {

using Real = REAL;
using Vector [[gnu::vector_size(VECTOR_BYTES), gnu::aligned(sizeof(Real))]] = Real;
using Index = std::int64_t;
constexpr Index lanes = VECTOR_BYTES / sizeof(Real);

const Vector& at(const Real* values) { return *reinterpret_cast<const Vector*>(values); }

template <Index (*Source)(Index), Index... Lane>
Vector shuffled(Vector a, std::integer_sequence<Index, Lane...> /*unused*/) {
  return __builtin_shufflevector(a, a, Source(Lane)...);
}

/// Lane i of the result is lane Source(i) of `a`.
template <Index (*Source)(Index)>
Vector shuffled(Vector a) {
  return shuffled<Source>(a, std::make_integer_sequence<Index, lanes>());
}
constexpr Index real_part(Index i) { return i - i % 2; }
constexpr Index imaginary_part(Index i) { return real_part(i) + 1; }
constexpr Index other_part(Index i) { return i + 1 - 2 * (i % 2); }
constexpr Index reversed(Index i) { return other_part(lanes - 1 - i); }
constexpr Index first_pair(Index i) { return i % 2; }

Vector conjugating() { return shuffled<first_pair>(Vector{1, -1}); }

struct Transform {
  void (*run)(void* plan, void* in, void* out);
  void* plan;
};

/// Sizes count Real. A term is one vector of bins, and the slots that it feeds.
struct Pipeline {
  Transform forward, inverse;
  Real *samples, *spectra, *padded, *signals, *weights;
  Index* terms;
  Index term_count, channels, length, frames, together, in_size, padded_size, out_size, mirrors,
      clears;
};

void mirror(Real* row, Index length) {
  Index bin = length / 2 + 1;
  for (; 2 * bin + lanes <= 2 * length; bin += lanes / 2) {
    const Vector far = at(row + 2 * (length - bin + 1) - lanes);
    *reinterpret_cast<Vector*>(row + 2 * bin) = shuffled<reversed>(far) * conjugating();
  }
  for (; bin < length; ++bin) {
    row[2 * bin] = row[2 * (length - bin)];
    row[2 * bin + 1] = -row[2 * (length - bin) + 1];
  }
}

/// A tile of weights serves all frames while it is in cache.
template <Index Channels>
void multiply(const Pipeline p) {
  const Index channels = Channels > 0 ? Channels : p.channels;
  const Index tile = std::max<Index>(1, 16384 / VECTOR_BYTES / channels);
  for (Index first = 0; first < p.term_count; first += tile) {
    const Index end = std::min(first + tile, p.term_count);
    for (Index frame = 0; frame < p.together; ++frame) {
      const Real* spectra = p.spectra + frame * channels * 2 * p.length;
      Real* padded = p.padded + frame * p.padded_size;
      for (Index term = first; term < end; ++term) {
        const Real* bins = spectra + p.terms[2 * term];
        const Real* weights = p.weights + term * channels * lanes;
        Vector by_real{};
        Vector by_imaginary{};
        for (Index m = 0; m < channels; ++m, bins += 2 * p.length, weights += lanes) {
          const Vector weight = at(weights);
          by_real += at(bins) * shuffled<real_part>(weight);
          by_imaginary += at(bins) * shuffled<imaginary_part>(weight);
        }
        *reinterpret_cast<Vector*>(padded + p.terms[2 * term + 1]) =
            by_real - conjugating() * shuffled<other_part>(by_imaginary);
      }
    }
  }
}

}  // namespace

extern "C" {

void products(const Pipeline* p) {
  if (p->clears != 0) std::memset(p->padded, 0, p->together * p->padded_size * sizeof(Real));
  for (Index row = 0; p->mirrors != 0 && row < p->together * p->channels; ++row) {
    mirror(p->spectra + row * 2 * p->length, p->length);
  }
  const Index m = p->channels;
  (m == 1   ? multiply<1>
   : m == 2 ? multiply<2>
   : m == 4 ? multiply<4>
   : m == 8 ? multiply<8>
            : multiply<0>)(*p);
}

void reconstruct(const Pipeline* p) {
  for (Index frame = 0; frame < p->frames; frame += p->together) {
    p->forward.run(p->forward.plan, p->samples + frame * p->in_size, p->spectra);
    products(p);
    p->inverse.run(p->inverse.plan, p->padded, p->signals + frame * p->out_size);
  }
}

/// Reads the samples and the weights once, and writes the signals once.
void touch(const Pipeline* p) {
  Vector sums[4] = {};
  const auto read = [&](const Real* values, Index count) {
    for (Index i = 0; i + 4 * lanes <= count; i += 4 * lanes) {
      for (Index k = 0; k < 4; ++k) sums[k] += at(values + i + k * lanes);
    }
  };
  read(p->samples, p->frames * p->in_size);
  read(p->weights, p->term_count * p->channels * lanes);
  const Vector sum = sums[0] + sums[1] + sums[2] + sums[3];
  for (Index i = 0, end = p->frames * p->out_size; i + lanes <= end; i += lanes) {
    *reinterpret_cast<Vector*>(p->signals + i) = sum;
  }
}

/// Does 12 x `rounds` independent multiply-adds of vectors.
Real multiply_add(Index rounds, Real factor) {
  Vector sums[12];
  for (Index k = 0; k < 12; ++k) sums[k] = static_cast<Real>(k) + Vector{};
  for (Index round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * factor + factor;
  }
  for (Index k = 1; k < 12; ++k) sums[0] += sums[k];
  Real total = 0;
  for (Index i = 0; i < lanes; ++i) total += sums[0][i];
  return total;
}
}
