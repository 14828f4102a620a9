// Splits the flow from one origin into the flows to each of its destinations.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/adjacency.hpp"

namespace pwlflow::routes {

// Walks back from a destination along the fullest arcs. Cycles that it meets go to no destination.
class FlowSplitter {
 public:
  FlowSplitter(Index num_nodes, std::span<const Index> tail, std::span<const Index> head,
               std::span<const double> flow, Index origin)
      : tail_(tail),
        entering_(num_nodes,
                  [&](auto add) {
                    for (Index arc = 0; arc < Index(flow.size()); ++arc) {
                      if (flow[arc] > 0) add(head[arc], arc);
                    }
                  }),
        left_(flow.begin(), flow.end()),
        depth_(num_nodes, kNone),
        origin_(origin) {}

  // Calls `deliver(arcs, amount)` for paths that carry `demand`, or as much of it as arrives.
  template <class Deliver>
  void serve(Index destination, double demand, Deliver&& deliver) {
    for (double missing = demand; missing > kDust * demand && walk_back(destination);) {
      const double amount = std::min(missing, bottleneck(0));
      take(0, amount);
      deliver(std::span<const Index>(walk_), amount);
      missing -= amount;
    }
  }

 private:
  static constexpr double kDust = 1e-11;

  // Leaves a path from the origin in `walk_`, if there is one.
  bool walk_back(Index destination) {
    walk_.clear();
    depth_[destination] = 0;
    Index node = destination;
    while (node != origin_) {
      const auto arcs = entering_[node];
      const auto fullest = std::ranges::max_element(arcs, {}, [&](Index a) { return left_[a]; });
      if (fullest == arcs.end() || left_[*fullest] <= 0) {
        if (walk_.empty()) break;
        left_[walk_.back()] = 0;  // a rounding error, since nothing feeds it
        retreat(walk_.size() - 1);
      } else if (const Index depth = depth_[tail_[*fullest]]; depth != kNone) {
        walk_.push_back(*fullest);
        take(depth, bottleneck(depth));
        walk_.pop_back();
        retreat(depth);
      } else {
        walk_.push_back(*fullest);
        depth_[tail_[*fullest]] = Index(walk_.size());
      }
      node = walk_.empty() ? destination : tail_[walk_.back()];
    }
    depth_[destination] = kNone;
    for (const Index arc : walk_) depth_[tail_[arc]] = kNone;
    return !walk_.empty();
  }

  void retreat(std::size_t depth) {
    for (; walk_.size() > depth; walk_.pop_back()) depth_[tail_[walk_.back()]] = kNone;
  }

  double bottleneck(std::size_t depth) const {
    double least = left_[walk_.back()];
    for (; depth < walk_.size(); ++depth) least = std::min(least, left_[walk_[depth]]);
    return least;
  }

  void take(std::size_t depth, double amount) {
    for (; depth < walk_.size(); ++depth) left_[walk_[depth]] -= amount;
  }

  std::span<const Index> tail_;
  Adjacency<Index> entering_;
  std::vector<double> left_;
  std::vector<Index> depth_, walk_;
  Index origin_;
};

}  // namespace pwlflow::routes
