// Nodes gathered into sets, each known by one of its members.
#pragma once

#include <numeric>
#include <vector>

#include "common/numbers.hpp"

namespace pwlflow {

class DisjointSets {
 public:
  explicit DisjointSets(Index count) : above_(count) { std::iota(above_.begin(), above_.end(), 0); }

  Index leader(Index node) {
    while (above_[node] != node) node = above_[node] = above_[above_[node]];
    return node;
  }

  // The leader of `kept` leads both sets. Returns false if they were one already.
  bool join(Index kept, Index other) {
    kept = leader(kept), other = leader(other);
    above_[other] = kept;
    return kept != other;
  }

 private:
  std::vector<Index> above_;
};

}  // namespace pwlflow
