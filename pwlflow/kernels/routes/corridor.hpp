// The nodes that a path between two ends can use without being longer than some reach.
//
// They are found once under lengths that no later ones undercut, each with its distance to the
// destination. That makes A* with exact bounds, whose answer holds if it is within the reach.
#pragma once

#include <algorithm>
#include <vector>

#include "routes/shortest_tree.hpp"

namespace pwlflow::routes {

class Corridor {
 public:
  // The two trees have the lowest lengths, and `backward` has the arcs turned round.
  Corridor(ShortestTree& forward, ShortestTree& backward, Index origin, Index destination,
           double reach)
      : origin_(origin), destination_(destination), reach_(reach) {
    forward.start(origin);
    backward.start(destination);
    while (forward.radius() + backward.radius() <= reach) {
      (forward.num_reached() <= backward.num_reached() ? forward : backward).settle();
    }
    // The backward search goes on inside the forward ball, and a last one sifts what it found.
    while (backward.radius() <= reach) {
      backward.settle([&](Index node, double onwards) {
        const double so_far = std::min(forward.distance(node), forward.radius());
        return so_far + onwards <= reach ? onwards : kUnreached;
      });
    }
    forward.start(origin);
    while (forward.radius() <= reach) {
      const Index member = forward.settle([&](Index node, double so_far) {
        return so_far + backward.distance(node) <= reach ? so_far : kUnreached;
      });
      nodes_.push_back({member, backward.distance(member)});
    }
  }

  std::size_t size() const { return nodes_.size(); }

  // Returns whether the tree holds a shortest path. `onwards` is infinite for every node.
  bool search(ShortestTree& tree, std::span<double> onwards) const {
    for (const auto [node, distance] : nodes_) onwards[node] = distance;
    tree.grow(origin_, {&destination_, 1}, [&](Index node) { return onwards[node]; });
    for (const Member member : nodes_) onwards[member.node] = kUnreached;
    return tree.distance(destination_) <= reach_ * (1 - kRounding);
  }

 private:
  static constexpr double kRounding = 1e-9;

  struct Member {
    Index node;
    double onwards;
  };

  Index origin_, destination_;
  double reach_;
  std::vector<Member> nodes_;
};

}  // namespace pwlflow::routes
