// The exact factor L D L' of the weighted Laplacians of four commodities.
//
// Eliminating a node leaves a Laplacian, so each pivot is the sum of its column. Nothing is ever
// subtracted, however far apart the weights are, and the last node of each component has the pivot
// 0 exactly. Its potential is taken to be 0.
#pragma once

#include <span>
#include <vector>

#include "blocks/lanes.hpp"
#include "blocks/pattern.hpp"

namespace pwlflow::blocks {

class Cholesky {
 public:
  using Value = Lanes<4>;

  explicit Cholesky(const Pattern& pattern)
      : pattern_(pattern), share_(pattern.later.size()), inverse_(pattern.num_nodes()) {}

  std::size_t entries() const { return share_.size() * Value::kWidth; }

  void factor(std::span<const Value> weight, double /*drop_tolerance*/, Poll& poll) {
    const auto &first = pattern_.first, &later = pattern_.later;
    std::vector<Value> column(pattern_.num_nodes()), pivot(pattern_.num_nodes());
    for (Index node = 0; node < pattern_.num_nodes(); ++node) {
      for (const auto [other, arc] : pattern_.incident[node]) {
        if (other > node) column[other] += weight[arc];
      }
      for (const auto [before, place] : pattern_.earlier[node]) {
        const Value link = share_[place] * pivot[before];
        for (Index at = place + 1; at < first[before + 1]; ++at)
          column[later[at]] += link * share_[at];
        poll.should_stop(0, first[before + 1] - place);
      }
      for (Index at = first[node]; at < first[node + 1]; ++at) pivot[node] += column[later[at]];
      inverse_[node] = pivot[node].inverse_or_zero();
      for (Index at = first[node]; at < first[node + 1]; ++at) {
        share_[at] = std::exchange(column[later[at]], {}) * inverse_[node];
      }
    }
  }

  // Turns the amounts that enter the nodes into their potentials.
  void solve(std::span<Value> values, std::span<const Value> /*weight*/, Poll& poll) const {
    const auto &first = pattern_.first, &later = pattern_.later;
    for (Index node = 0; node < pattern_.num_nodes(); ++node) {
      const Value amount = values[node];
      if (amount.lane == Value{}.lane) continue;
      for (Index at = first[node]; at < first[node + 1]; ++at)
        values[later[at]] += share_[at] * amount;
    }
    for (Index node = pattern_.num_nodes() - 1; node >= 0; --node) {
      Value potential = values[node] * inverse_[node];
      for (Index at = first[node]; at < first[node + 1]; ++at)
        potential += share_[at] * values[later[at]];
      values[node] = potential;
    }
    poll.should_stop(0, share_.size() + values.size());
  }

 private:
  const Pattern& pattern_;
  std::vector<Value> share_;  // the entries of L below its diagonal, negated
  std::vector<Value> inverse_;
};

}  // namespace pwlflow::blocks
