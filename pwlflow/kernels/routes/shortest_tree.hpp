// Shortest paths on real lengths, for one origin after another.
//
// A search takes time for the nodes that it reaches, not for the graph. There are three: Dijkstra's
// method, the same directed by lower bounds (A*), and a repair of an earlier whole tree.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "routes/node_heap.hpp"
#include "routes/star.hpp"

namespace pwlflow::routes {

class ShortestTree {
 public:
  explicit ShortestTree(const Star& graph)
      : graph_(graph),
        nodes_(graph.num_nodes() + 1),
        heap_(graph.num_nodes()),
        mark_(graph.num_nodes(), 0) {
    for (Index node = 0; node <= graph.num_nodes(); ++node) {
      nodes_[node] = {kUnreached, kNone, graph.first_step(node)};
    }
  }

  // Grows the tree until it holds all destinations that can be reached.
  void grow(Index origin, std::span<const Index> destinations) {
    grow(origin, destinations, [](Index) { return 0.0; });
  }

  // `remaining(node)` is at most the distance from the node to any destination. It is a potential,
  // which falls along no arc by more than the arc's length.
  template <class Remaining>
  void grow(Index origin, std::span<const Index> destinations, Remaining&& remaining) {
    start(origin);
    Index missing = 0;
    for (const Index node : destinations) missing += !std::exchange(mark_[node], 1);
    const auto key = [&](Index node, double distance) { return distance + remaining(node); };
    while (missing > 0 && !heap_.empty()) missing -= std::exchange(mark_[settle(key)], 0);
    for (const Index node : destinations) mark_[node] = 0;
  }

  // A search, a node at a time. `key(node, distance)` orders the heap; infinity leaves a node out.
  void start(Index origin) { restart(origin), heap_.offer(origin, 0); }
  Index settle() {
    return settle([](Index, double distance) { return distance; });
  }
  template <class Key>
  Index settle(Key&& key) {
    const Index node = heap_.pop();
    const double here = nodes_[node].distance;
    settled_.push_back(node);
    for (const Step& step : leaving(node)) {
      Node& next = nodes_[step.head];
      const double there = here + step.length;
      if (there >= next.distance) continue;
      const double its_key = key(step.head, there);
      if (its_key == kUnreached) continue;
      if (next.distance == kUnreached) {
        __builtin_prefetch(graph_.steps() + next.first_step);
        reached_.push_back(step.head);
        heap_.add(step.head, its_key);
      } else {
        heap_.offer(step.head, its_key);
      }
      next.distance = there;
      next.entering = step.arc;
    }
    return node;
  }

  // In an undirected search, every nearer node is settled.
  double radius() const { return heap_.least_key(); }
  std::size_t num_reached() const { return reached_.size(); }

  // Takes an undirected search on to every node that can be reached.
  void complete() {
    while (!heap_.empty()) settle();
  }

  // Finds the whole tree from the `order` in which an earlier one was settled, and updates that.
  // The same arcs must be closed. Scanning in that order needs no heap, and leaves wrong only the
  // nodes that a later one improves. Those are settled again, and move to the end.
  void regrow(std::span<Index> order) {
    restart(order.front());
    for (const Index node : order) {
      const double here = nodes_[node].distance;
      mark_[node] = 1;
      for (const Step& step : leaving(node)) {
        const double there = here + step.length, before = nodes_[step.head].distance;
        const Index improves = there < before;  // as likely as not, so no branch takes it alone
        nodes_[step.head].distance = std::min(there, before);
        nodes_[step.head].entering ^= (nodes_[step.head].entering ^ step.arc) & -improves;
        if (improves & mark_[step.head]) heap_.offer(step.head, there);
      }
    }
    complete();
    for (const Index node : settled_) mark_[node] = 0;
    auto next = order.begin();
    for (const Index node : order) {
      if (std::exchange(mark_[node], 0)) *next++ = node;
    }
    std::ranges::copy(settled_, next);
    settled_.assign(order.begin(), order.end());
    reached_ = settled_;
  }

  // Each node comes after its parent.
  std::span<const Index> settled() const { return settled_; }

  double distance(Index destination) const { return nodes_[destination].distance; }

  // Appends the arcs of the path, from the last to the first.
  void trace(Index destination, std::vector<Index>& arcs) const {
    for (Index arc = nodes_[destination].entering; arc != kNone;
         arc = nodes_[graph_.tail(arc)].entering) {
      arcs.push_back(arc);
    }
  }

 private:
  using Step = Star::Step;

  // All that a search reads of a node, in one line of the cache.
  struct Node {
    double distance;
    Index entering, first_step;
  };

  std::span<const Step> leaving(Index node) const {
    return {graph_.steps() + nodes_[node].first_step, graph_.steps() + nodes_[node + 1].first_step};
  }

  void restart(Index origin) {
    for (const Index node : reached_) nodes_[node].distance = kUnreached;
    reached_.assign(1, origin);
    settled_.clear();
    heap_.clear();
    nodes_[origin].distance = 0;
    nodes_[origin].entering = kNone;
  }

  const Star& graph_;
  Buffer<Node> nodes_;
  NodeHeap heap_;
  std::vector<Index> reached_, settled_;
  std::vector<std::uint8_t> mark_;  // 0 between searches
};

}  // namespace pwlflow::routes
