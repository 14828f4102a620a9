// A first tree for a solve from nothing: every node's cheapest way to some demand.
#pragma once

#include <vector>

#include "common/adjacency.hpp"
#include "common/curves.hpp"
#include "common/radix_heap.hpp"

namespace pwlflow::simplex {

// Dijkstra's method over the arcs that can take `width`; returns each node's way out. This is only
// a guess, so negative costs may count as 0.
template <class Flow, class Cost>
std::vector<Index> ways_to_demands(const NetworkView<Stored<Cost>>& network, Stored<Cost> width) {
  struct Incoming {
    Index arc, tail;
    Cost cost;
  };
  const Curves<Flow, Cost> curves(network);
  const Adjacency<Incoming> incoming(network.num_nodes(), [&](auto add) {
    for (Index arc = 0; arc < network.num_arcs(); ++arc) {
      if (curves.upper(arc) < width) continue;
      const Cost cost = curves.right_slope(arc, curves.clamp(arc, 0));
      add(network.head[arc], Incoming{arc, network.tail[arc], std::max<Cost>(cost, 0)});
    }
  });
  Buffer<Cost> distance(network.num_nodes(), kInfinite<Cost>);
  std::vector<Index> way_out(network.num_nodes(), kNone);
  RadixHeap<Cost> heap;
  for (Index node = 0; node < network.num_nodes(); ++node) {
    if (network.supply[node] < 0) heap.push(distance[node] = 0, node);
  }
  while (!heap.empty()) {
    const auto [reached, node] = heap.pop();
    if (reached > distance[node]) continue;
    for (const auto& [arc, tail, cost] : incoming[node]) {
      if (cost >= distance[tail] - reached) continue;
      heap.push(distance[tail] = reached + cost, tail);
      way_out[tail] = arc;
    }
  }
  return way_out;
}

// Prefers arcs wide enough for any one supply. If those serve every source, the simplex starts
// nearly feasible, and is spared filling the narrow arcs first without regard to their cost.
template <class Flow, class Cost>
std::vector<Index> paths_to_demands(const NetworkView<Stored<Cost>>& network) {
  const auto& supply = network.supply;
  // A tree pays by linking up the nodes that flow merely passes through.
  if (2 * std::ranges::count(supply, 0) <= network.num_nodes()) return {};
  auto way_out = ways_to_demands<Flow, Cost>(network, std::ranges::max(supply));
  for (Index node = 0; node < network.num_nodes(); ++node) {
    if (supply[node] > 0 && way_out[node] == kNone) {
      way_out = ways_to_demands<Flow, Cost>(network, 1);
      break;
    }
  }
  std::erase(way_out, kNone);
  return way_out;
}

}  // namespace pwlflow::simplex
