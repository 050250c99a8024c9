#include "invert/left_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/interruption.hpp"

namespace mimofft::detail {
namespace {

bool is_penalised(const Column& column) { return column.penalty > 0; }

}  // namespace

LeftInverter::LeftInverter(std::vector<double> row_scales, const std::vector<Complex>& covariance)
    : simd_(&choose_instruction_set()),
      row_scales_(std::move(row_scales)),
      plain_(no_whitening(row_scales_.size())),
      whitening_(whitening_for(row_scales_, covariance)),
      narrowed_(narrow_gaps(whitening_, row_scales_.size())),
      squared_rank_gains_(simd_->lanes) {}

void LeftInverter::add(std::size_t id, const std::vector<Column>& columns) {
  if (columns.empty()) return;
  const std::size_t penalised = std::count_if(columns.begin(), columns.end(), is_penalised);
  if (columns.size() - penalised > row_scales_.size()) {
    outcome_.singular.push_back(id);
    return;
  }
  const std::size_t shape = 2 * columns.size() + (penalised > 0 ? 1 : 0);
  if (shape >= batches_.size()) batches_.resize(shape + 1);
  std::optional<LaneBatch>& slot = batches_[shape];
  LaneBatch& batch =
      slot ? *slot : slot.emplace(*simd_, row_scales_, columns.size(), penalised > 0);
  batch.add(id, columns.data());
  if (batch.full()) solve(batch);
}

const LeftInverter::Outcome& LeftInverter::finish() {
  for (std::optional<LaneBatch>& batch : batches_) {
    if (batch && batch->size() > 0) solve(*batch);
  }
  return outcome_;
}

void LeftInverter::solve(LaneBatch& batch) {
  allow_interruption();
  const auto largest_rank_gain = [&](const Whitening& whitening) {
    batch.solve(whitening);
    double largest = 0;
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      const double gain = batch.squared_gain(lane);
      squared_rank_gains_[lane] = std::isnan(gain) ? std::numeric_limits<double>::infinity()
                                                   : std::max(gain, batch.squared_pivot_gain(lane));
      largest = std::max(largest, squared_rank_gains_[lane]);
    }
    return largest;
  };
  if (batch.penalised()) {
    largest_rank_gain(whitening_);
  } else if (batch.unknowns() == row_scales_.size()) {
    largest_rank_gain(plain_);  // A square matrix has one inverse, whatever the noise.
  } else if (largest_rank_gain(narrowed_) > 1e6) {
    // Whitening can make a sound matrix look weak. The verdict is that on the plain one.
    largest_rank_gain(plain_);
    batch.solve(narrowed_);
  }
  for (std::size_t lane = 0; lane < batch.size(); ++lane) judge(batch, lane);
  batch.store();
  batch.clear();
}

void LeftInverter::judge(const LaneBatch& batch, std::size_t lane) {
  const Column* columns = batch.matrix(lane);
  // Penalties on every column give the matrix full rank, however small they are.
  const bool certain = std::all_of(columns, columns + batch.unknowns(), is_penalised);
  const double rank_gain = certain ? 0 : squared_rank_gains_[lane];
  const double gain = std::max(batch.squared_gain(lane), batch.penalised() ? 0 : rank_gain);
  if (!std::isfinite(gain) || rank_gain > singular_amplification * singular_amplification) {
    outcome_.singular.push_back(batch.id(lane));
  } else if (gain > outcome_.amplification * outcome_.amplification) {
    outcome_.amplification = std::sqrt(gain);
    outcome_.worst = batch.id(lane);
  }
}

}  // namespace mimofft::detail
