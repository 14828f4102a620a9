// Lower bounds on distances, from the triangle inequality (Goldberg and Harrelson's landmarks).
//
// Each bound comes from a potential that rises along no arc by more than its length: the distance
// from a landmark, or that to it, negated. They hold for any longer lengths too, so for any tolls.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "routes/shortest_tree.hpp"

namespace pwlflow::routes {

class Landmarks {
 public:
  static constexpr int kPotentials = 16;
  using Potentials = std::array<double, kPotentials>;

  // Each landmark is the one of the `candidates` that is farthest from those before it.
  Landmarks(const Stars& graph, std::span<const Index> candidates)
      : potentials_(graph.forward.num_nodes()) {
    const Index num_nodes = graph.forward.num_nodes();
    std::array trees{ShortestTree(graph.forward), ShortestTree(graph.backward)};
    std::vector<double> nearest(num_nodes, kUnreached);
    Index landmark = candidates.front();
    for (int each = 0; each < kPotentials; ++each) {
      ShortestTree& tree = trees[each % 2];
      tree.start(landmark);
      tree.complete();
      const double beyond = 2 * tree.distance(tree.settled().back());
      for (Index node = 0; node < num_nodes; ++node) {
        potentials_[node][each] = (each % 2 ? -1 : 1) * std::min(tree.distance(node), beyond);
        nearest[node] = std::min(nearest[node], tree.distance(node));
      }
      if (each % 2)
        landmark = std::ranges::max(candidates, {}, [&](Index v) { return nearest[v]; });
    }
  }

  // A function of a node that is at most its distance to any of the destinations.
  auto bound_to(std::span<const Index> destinations) const {
    Potentials goal;
    goal.fill(kUnreached);
    for (const Index node : destinations) {
      for (int i = 0; i < kPotentials; ++i) goal[i] = std::min(goal[i], potentials_[node][i]);
    }
    return [this, goal](Index node) {
      std::array<double, 4> bound{};  // independent maxima, which the processor overlaps
      for (int i = 0; i < kPotentials; ++i) {
        bound[i % 4] = std::max(bound[i % 4], goal[i] - potentials_[node][i]);
      }
      return std::max(std::max(bound[0], bound[1]), std::max(bound[2], bound[3]));
    };
  }

 private:
  std::vector<Potentials> potentials_;
};

}  // namespace pwlflow::routes
