#include "invert/weights.hpp"

#include <algorithm>
#include <limits>

#include "base/checks.hpp"
#include "invert/left_inverse.hpp"
#include "invert/own_inverse.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::detail {
namespace {

/// Separates a system's units from its shape: response b_mr is channel[m] * input[r] times a value
/// of at most about 1.
struct Scales {
  std::vector<double> channel;
  std::vector<double> input;

  explicit Scales(const Table& responses) : input(responses.signals()) {
    const auto usable = [](double size) {
      return size >= std::numeric_limits<double>::min() ? size : 1;
    };
    std::vector<double> largest(input.size());
    for (std::size_t m = 0; m < responses.channels(); ++m) {
      for (std::size_t r = 0; r < input.size(); ++r) {
        largest[r] = largest_part(responses.values(r, m), responses.harmonics(r).size());
      }
      channel.push_back(usable(*std::max_element(largest.begin(), largest.end())));
      for (std::size_t r = 0; r < input.size(); ++r) {
        input[r] = std::max(input[r], largest[r] / channel[m]);
      }
    }
    for (double& scale : input) scale = usable(scale);
  }
};

void require_narrow(const Problem& problem, std::size_t bin, const std::vector<Column>& columns) {
  if (columns.size() <= problem.channels) return;
  const std::size_t free = std::count_if(columns.begin(), columns.end(),
                                         [](const Column& column) { return column.penalty == 0; });
  if (free <= problem.channels && columns.size() <= max_channels) return;
  refuse("the band is too wide for ", problem.samples, " samples: ", columns.size(),
         " unknowns fold onto bin ", bin, ", but ",
         free > problem.channels ? join("there are only ", problem.channels, " channels")
                                 : join("the limit is ", max_channels),
         ". Narrow the band, take more samples, or give `snr`, or `noise` and a `prior`");
}

[[noreturn]] void refuse_singular(const Problem& problem, const Bins& bins,
                                  const std::vector<std::size_t>& matrices, bool real) {
  std::vector<Harmonic> culprits;
  for (const std::size_t matrix : matrices) {
    for (const Unknown unknown : bins.unknowns(matrix)) {
      culprits.push_back(bins.harmonic(unknown));
      if (real) culprits.push_back(-bins.harmonic(unknown));
    }
  }
  std::sort(culprits.begin(), culprits.end());
  culprits.erase(std::unique(culprits.begin(), culprits.end()), culprits.end());
  const std::size_t shown = std::min<std::size_t>(culprits.size(), 8);
  std::string harmonics;
  std::string frequencies;
  for (std::size_t i = 0; i < shown; ++i) {
    harmonics += join(i > 0 ? ", " : "", culprits[i]);
    frequencies += join(i > 0 ? ", " : "", problem.frequency(culprits[i]));
  }
  if (shown < culprits.size()) harmonics += join(" and ", culprits.size() - shown, " more");
  throw SingularSystem(
      join("the system is singular at harmonics ", harmonics, " (frequencies ", frequencies,
           "): the samples do not determine the inputs there. Leave those frequencies out of "
           "`band`, set `regularization`, give `snr`, or `noise` and a `prior`, or change the rate "
           "or the channels"),
      culprits);
}

// Bin L - k of a real system is the conjugate of bin k, so only the lower bins are solved.
LeftInverter::Outcome invert_bins(const Problem& problem, const Bins& bins, Table& table,
                                  bool real) {
  const Scales scales(table);
  LeftInverter inverter(scales.channel, problem.noise);
  // The two matrices of the edges share unknowns, so each is inverted in a copy.
  std::vector<std::pair<Unknown, std::vector<Complex>>> copies;
  std::vector<Column> columns;
  for (std::size_t matrix = 0; matrix < bins.count(); ++matrix) {
    if (real && 2 * bins.bin(matrix) > problem.samples) continue;
    columns.clear();
    for (const Unknown unknown : bins.unknowns(matrix)) {
      Column column{table.values(unknown.input, 0) + unknown.index, table.stride(unknown.input),
                    scales.input[unknown.input], problem.penalty(unknown)};
      if (bins.is_edge(matrix)) {
        std::vector<Complex>& copy = copies.emplace_back(unknown, problem.channels).second;
        for (std::size_t m = 0; m < copy.size(); ++m) copy[m] = column.values[m * column.stride];
        column.values = copy.data();
        column.stride = 1;
      }
      columns.push_back(column);
    }
    require_narrow(problem, bins.bin(matrix), columns);
    inverter.add(matrix, columns);
  }
  LeftInverter::Outcome outcome = inverter.finish();
  for (std::size_t m = 0; m < problem.channels; ++m) {
    for (const auto& [unknown, row] : copies) table.values(unknown.input, m)[unknown.index] = 0;
    for (const auto& [unknown, row] : copies) {
      table.values(unknown.input, m)[unknown.index] += 0.5 * row[m];
    }
  }
  return outcome;
}

/// Makes the weights at -n the conjugates of those at n. `share(n)` says how much of the two comes
/// from the negative harmonic n.
template <class Share>
void mirror(Table& table, const Share& share) {
  std::vector<double> shares;
  for (std::size_t r = 0; r < table.signals(); ++r) {
    const std::vector<Harmonic>& band = table.harmonics(r);
    shares.resize(divide_up(band.size(), 2));
    for (std::size_t i = 0; i < shares.size(); ++i) shares[i] = share(band[i]);
    for (std::size_t m = 0; m < table.channels(); ++m) {
      Complex* low = table.values(r, m);
      Complex* high = low + band.size() - 1;
      for (const double own : shares) {
        *low = own * *low + (1 - own) * std::conj(*high);
        *high-- = std::conj(*low++);
      }
    }
  }
}

}  // namespace

Verdict find_weights(const Problem& problem, const Bins& bins, Table& table,
                     const decltype(PlanOptions::left_inverse)& own_inverse) {
  bool real = table.is_real() && problem.has_real_assumptions();
  const std::optional<Table> responses = own_inverse ? std::optional(table.copy()) : std::nullopt;
  const LeftInverter::Outcome outcome = invert_bins(problem, bins, table, real);
  if (!outcome.singular.empty()) refuse_singular(problem, bins, outcome.singular, real);

  if (responses) {
    table = ask_for_inverses(problem, bins, *responses, own_inverse);
    // A real system's mirrored inverse is an inverse too, and the mean keeps real signals real.
    real = real && is_real(problem.dtype);
    if (real) mirror(table, [](Harmonic) { return 0.5; });
  } else if (real) {
    // Bins 0 and L / 2 are their own mirror images. Averaging makes them exactly so.
    mirror(table, [samples = problem.samples](Harmonic n) {
      const std::size_t twice = 2 * fold(n, samples);
      return twice == 0 || twice == samples ? 0.5 : twice < samples ? 1 : 0;
    });
  }

  for (std::size_t r = 0; r < problem.postfilter.size(); ++r) {
    const std::vector<Complex>& gains = problem.postfilter[r];
    table.filter(r, gains.data());
    real = real && is_conjugate_symmetric(gains.data(), gains.size());
  }
  const Fold::Bin worst = bins.unknowns(outcome.worst);
  return {real, outcome.amplification,
          worst.size > 0 ? problem.frequency(bins.harmonic(*worst.begin())) : 0};
}

}  // namespace mimofft::detail
