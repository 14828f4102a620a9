// Dijkstra's method from both ends of one origin-destination pair.
#pragma once

#include <algorithm>
#include <vector>

#include "routes/shortest_tree.hpp"

namespace pwlflow::routes {

// Of one origin: the prices of some nodes, and that of the rest.
struct Prices {
  std::vector<Index> node;
  std::vector<double> price;
  double rest = 0;

  void reserve(std::size_t size) { node.reserve(size), price.reserve(size); }
  void add(Index its_node, double its_price) {
    node.push_back(its_node), price.push_back(its_price);
  }
};

class TwoWaySearch {
 public:
  // `backward` has the arcs of `forward`, turned round. The side that has reached fewer nodes
  // grows, so the two take at most about twice the work of the better one alone.
  TwoWaySearch(ShortestTree& forward, ShortestTree& backward, Index origin, Index destination)
      : forward_(forward), backward_(backward) {
    forward.start(origin);
    backward.start(destination);
    while (forward.radius() + backward.radius() < distance_) {
      const bool is_forward = forward.num_reached() <= backward.num_reached();
      const Index node = (is_forward ? forward : backward).settle();
      const double through = forward.distance(node) + backward.distance(node);
      if (through < distance_) distance_ = through, meeting_ = node;
    }
  }

  double distance(Index /*destination*/) const { return distance_; }
  std::size_t num_settled() const { return forward_.settled().size() + backward_.settled().size(); }

  void trace(Index /*destination*/, std::vector<Index>& arcs) const {
    forward_.trace(meeting_, arcs);
    backward_.trace(meeting_, arcs);
  }

  // Node prices that rise by the distance between the two ends, and along no arc by more than its
  // length.
  Prices prices() const {
    Prices prices;
    prices.reserve(num_settled());
    const double rest = prices.rest = std::min(forward_.radius(), distance_);
    for (const Index node : forward_.settled()) {
      if (forward_.distance(node) < rest) prices.add(node, forward_.distance(node));
    }
    for (const Index node : backward_.settled()) {
      const double price = distance_ - backward_.distance(node);
      if (price > rest && forward_.distance(node) >= rest) prices.add(node, price);
    }
    return prices;
  }

 private:
  const ShortestTree &forward_, &backward_;
  double distance_ = kUnreached;
  Index meeting_ = kNone;
};

}  // namespace pwlflow::routes
