#pragma once

#include <functional>
#include <vector>

#include "stream/design/sampler.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// The bins at which to look at a system: an even grid, with more bins in each cell where a band
/// ends or a response has a detail. Their weights integrate over one cycle. For a real system the
/// bins cover half of it, and the real part of a sum is the integral.
class Survey {
 public:
  /// The even bins lie at (n + offset) / length.
  Survey(Sampler& sampler, std::size_t length, double offset);

  struct Bin {
    double position;  ///< On the grid
    double weight;    ///< 0 on an edge or a detail itself
  };

  /// Some of the bins, rising, with the system on them.
  struct Part {
    const Grid& grid;
    const Bin* bins;
    const Spectra& responses;
    const Fold& fold;
  };

  void for_each_part(const std::function<void(const Part&)>& visit) const;

 private:
  [[nodiscard]] std::vector<double> cuts() const;

  Sampler& sampler_;
  std::size_t length_;
  std::vector<Bin> even_;
  std::vector<Bin> extra_;
};

/// A grid's length that looks `density` times at each ripple of the system and filters of that
/// reach. For an estimate or an opaque system, that is as far as time allows when each bin costs
/// `work` multiplications.
std::size_t survey_length(const Sampler& sampler, Reach reach, double density, double work);

}  // namespace mimofft::detail
