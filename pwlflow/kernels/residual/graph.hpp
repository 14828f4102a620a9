// The residual graph of a flow that keeps its bounds but need not balance.
//
// Each arc gives an edge each way, which covers just the next piece of its cost curve. When that
// fills, the piece after it is looked up, so the graph's size does not depend on the segments.
// A node's potential is its negated price, so that an edge's reduced cost is
// cost - potential[from] + potential[to].
#pragma once

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>
#include <vector>

#include "common/disjoint_sets.hpp"
#include "common/memory.hpp"
#include "common/network.hpp"
#include "common/parallel.hpp"
#include "common/poll.hpp"

namespace pwlflow::residual {

// In the order of `Ending` in Python.
enum class Ending { kOptimal, kStuck, kStopped, kOverflow, kUnfinished };

template <class FlowType, class CostType>
class Graph {
 public:
  using Flow = FlowType;
  using Cost = CostType;
  using Sum = Stored<Cost>;  // for excesses and potentials, which add up many flows or costs
  using Network = NetworkView<Sum>;

  // The cost of a saturated edge. A `Sum` holds many times as much.
  static constexpr Cost kClosed = kInfinite<Cost> >> (sizeof(Cost) == sizeof(Sum) ? 5 : 0);

  struct Edge {
    Edge() {}  // leaves the memory untouched, for the thread that fills it
    Edge(Index to, Index mate, Cost cost, Cost back_cost, Flow residual)
        : to(to), mate(mate), cost(cost), back_cost(back_cost), residual(residual) {}

    Index to, mate;
    Cost cost, back_cost;  // the mate's cost too, so that searching backwards reads no other edge
    Flow residual;         // the residual capacity, within one piece
  };

  // `start` is a flow, or empty. A missing bound is put at `far`, which no optimum needs to reach.
  // What runs once a solve is kept out of line, so that it is not compiled again for each method.
  [[gnu::noinline]] Graph(const Network& network, std::span<const Sum> start, Flow far, int threads,
                          Poll& poll)
      : excess(network.supply.begin(), network.supply.end()),
        net_(network),
        far_(far),
        threads_(threads),
        linear_(network.is_linear()),
        lines_per_node_(std::min(2 + 2 * sizeof(Edge) * num_arcs() / 64 / (num_nodes() + 1), 8UL)),
        forward_edge_(network.num_arcs()),
        first_(network.num_nodes() + 2, 0),
        edges_(2 * network.tail.size()),
        reaches_(linear_ ? 0 : edges_.size()) {
    for (Index arc = 0; arc < num_arcs(); ++arc) {
      ++first_[net_.tail[arc] + 2], ++first_[net_.head[arc] + 2];
      poll.throw_if_stopped(10);
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    // A node's forward edges come first. Most backward ones are closed, so scans branch in runs.
    for (Index arc = 0; arc < num_arcs(); ++arc) forward_edge_[arc] = first_[net_.tail[arc] + 1]++;
    const auto flow_of = [&](Index arc) {
      return std::clamp(start.empty() ? 0 : Flow(start[arc]), lower(arc), upper(arc));
    };
    Buffer<Index> backward_edge(num_arcs());
    for (Index arc = 0; arc < num_arcs(); ++arc) {
      const Index tail = net_.tail[arc], head = net_.head[arc];
      backward_edge[arc] = first_[head + 1]++;
      if (const Flow flow = flow_of(arc)) excess[tail] -= flow, excess[head] += flow;
      poll.throw_if_stopped(linear_ ? 50 : 100);
    }
    for_each_arc([&](Index arc) { add_edges(arc, flow_of(arc), backward_edge[arc]); });
  }

  Index num_nodes() const { return net_.num_nodes(); }
  Index num_arcs() const { return net_.num_arcs(); }
  const Network& network() const { return net_; }
  Index first(Index node) const { return first_[node]; }
  const Edge& operator[](Index index) const { return edges_[index]; }
  std::span<const Edge> edges_of(Index node) const {
    return {edges_.data() + first_[node], edges_.data() + first_[node + 1]};
  }

  [[gnu::always_inline]] void prefetch_range_of(Index node) const {
    __builtin_prefetch(&first_[node]);
  }
  [[gnu::always_inline]] void prefetch_edges_of(Index node) const {
    const char* bytes = reinterpret_cast<const char*>(edges_.data() + first_[node]);
    for (int line = 0; line < lines_per_node_; ++line) __builtin_prefetch(bytes + 64 * line);
  }
  // The edges round the mate are those of the far node, and are found without its range.
  [[gnu::always_inline]] void prefetch_beyond(const Edge& edge) const {
    const char* bytes = reinterpret_cast<const char*>(edges_.data() + edge.mate);
    for (int line = -1; line + 1 < lines_per_node_; ++line) __builtin_prefetch(bytes - 64 * line);
  }

  [[gnu::always_inline]] void push(Index from, Index index, Flow amount) {
    Edge& edge = edges_[index];
    Edge& mate = edges_[edge.mate];
    assert(mate.to == from && amount > 0 && amount <= edge.residual);
    excess[from] -= amount;
    excess[edge.to] += amount;
    if (edge.back_cost == -edge.cost) {
      mate.residual += amount;
    } else {  // the flow leaves a breakpoint or a bound
      if (!linear_) reaches_[edge.mate].end = flow_at(index);
      mate.cost = edge.back_cost = -edge.cost;
      mate.residual = amount;
    }
    edge.residual -= amount;
    if (edge.residual > 0) return;
    edge.cost = kClosed;
    if (!linear_) open_next_piece(index);
    mate.back_cost = edge.cost;
  }

  // Saturates every edge whose reduced cost is negative, with costs times `scale`.
  void saturate_negative_edges(const Buffer<Sum>& potential, Sum scale) {
    for (Index node = 0; node < num_nodes(); ++node) {
      for (Index index = first(node); index < first(node + 1); ++index) {
        const Edge& edge = edges_[index];
        while (edge.residual > 0 && edge.cost * scale + potential[edge.to] < potential[node]) {
          push(node, index, edge.residual);
        }
      }
    }
  }

  // From now on the low bits of slopes are cleared, which merges the segments of a curve into
  // fewer pieces. Linear networks have nothing to merge, and stay exact.
  void ignore_slope_bits(int bits) {
    const Cost ignored = (Cost{1} << bits) - 1;
    if (linear_ || ignored == std::exchange(ignored_, ignored)) return;
    for_each_arc(
        [&](Index arc) { open_both_pieces(forward_edge_[arc], flow_at(forward_edge_[arc])); });
  }

  [[gnu::noinline]] Buffer<Sum> flows() const {
    Buffer<Sum> flow(num_arcs());
    for_each_arc([&](Index arc) {
      const Index forward = forward_edge_[arc];
      flow[arc] = linear_ ? upper(arc) - edges_[forward].residual : flow_at(forward);
    });
    return flow;
  }

  // A guess at an optimal tree. The arcs whose flow lies inside a piece are basic. Each group of
  // nodes that those join hangs by its cheapest edge out, unless that has a positive reduced cost.
  [[gnu::noinline]] std::vector<Index> likely_tree_arcs(const Buffer<Sum>& potential) const {
    std::vector<Index> tree;
    DisjointSets groups(num_nodes());
    for (Index arc = 0; arc < num_arcs(); ++arc) {
      const Edge& edge = edges_[forward_edge_[arc]];
      if (edge.back_cost == -edge.cost && groups.join(net_.tail[arc], edge.to)) tree.push_back(arc);
    }
    std::vector<std::pair<Sum, Index>> way_out(num_nodes(), {1, kNone});
    for (Index arc = 0; arc < num_arcs(); ++arc) {
      const Edge& edge = edges_[forward_edge_[arc]];
      const auto offer = [&](Index from, Index to, Sum reduced_cost) {
        if (reduced_cost > 0 || groups.leader(from) == groups.leader(to)) return;
        auto& best = way_out[groups.leader(from)];
        best = std::min(best, {reduced_cost, arc});
      };
      const Sum tension = potential[net_.tail[arc]] - potential[edge.to];
      offer(net_.tail[arc], edge.to, edge.cost - tension);
      offer(edge.to, net_.tail[arc], edge.back_cost + tension);
    }
    for (const auto& [reduced_cost, arc] : way_out) {
      if (arc != kNone) tree.push_back(arc);
    }
    return tree;
  }

  Buffer<Sum> excess;  // negative for a deficit

 private:
  struct Reach {
    Index arc;      // its complement for a backward edge
    Index segment;  // near `end`, so that the next piece is a step or two away
    Flow end;       // the arc's flow when the edge is full
  };

  template <class Step>
  void for_each_arc(Step&& step) const {
    for_each_in_parallel(num_arcs(), threads_, step);
  }

  Flow lower(Index arc) const { return net_.no_lower[arc] ? -far_ : Flow(net_.lower[arc]); }
  Flow upper(Index arc) const {
    return net_.no_upper[arc] ? far_ : Flow(net_.end[linear_ ? arc : net_.offset[arc + 1] - 1]);
  }

  void add_edges(Index arc, Flow flow, Index backward) {
    const Index tail = net_.tail[arc], head = net_.head[arc], forward = forward_edge_[arc];
    const Flow above = upper(arc) - flow, below = flow - lower(arc);
    const Index segment = linear_ ? arc : net_.offset[arc];
    const Cost slope = Cost(net_.slope[segment]);
    const Cost rising = above > 0 ? slope : kClosed, falling = below > 0 ? -slope : kClosed;
    edges_[forward] = {head, backward, rising, falling, above};
    edges_[backward] = {tail, forward, falling, rising, below};
    if (linear_) return;
    reaches_[forward] = {arc, segment, flow};
    reaches_[backward] = {~arc, segment, flow};
    open_both_pieces(forward, flow);
  }

  void open_both_pieces(Index forward, Flow flow) {
    const Index backward = edges_[forward].mate;
    for (const Index index : {forward, backward}) {
      edges_[index].cost = kClosed, edges_[index].residual = 0;
      reaches_[index].end = flow;
      open_next_piece(index);
    }
    edges_[forward].back_cost = edges_[backward].cost;
    edges_[backward].back_cost = edges_[forward].cost;
  }

  // Reopens a full edge on the longest stretch with one slope beyond its end, if there is any.
  void open_next_piece(Index index) {
    Edge& edge = edges_[index];
    auto& [directed_arc, segment, end] = reaches_[index];
    const Index arc = std::max(directed_arc, ~directed_arc);
    const Index first = net_.offset[arc], last = net_.offset[arc + 1] - 1;
    const Flow flow = end;
    if (directed_arc >= 0) {
      while (segment > first && net_.end[segment - 1] > flow) --segment;
      while (segment < last && net_.end[segment] <= flow) ++segment;
      const Cost slope = Cost(net_.slope[segment]) & ~ignored_;
      while (segment < last && net_.slope[segment + 1] <= (slope | ignored_)) ++segment;
      end = segment == last ? upper(arc) : Flow(net_.end[segment]);
      if (end > flow) edge.cost = slope, edge.residual = end - flow;
    } else {
      while (segment < last && net_.end[segment] < flow) ++segment;
      while (segment > first && net_.end[segment - 1] >= flow) --segment;
      const Cost slope = Cost(net_.slope[segment]) & ~ignored_;
      while (segment > first && net_.slope[segment - 1] >= slope) --segment;
      end = segment == first ? lower(arc) : Flow(net_.end[segment - 1]);
      if (end < flow) edge.cost = -slope, edge.residual = flow - end;
    }
  }

  Flow flow_at(Index index) const {
    const Reach& reach = reaches_[index];
    return reach.arc >= 0 ? reach.end - edges_[index].residual : reach.end + edges_[index].residual;
  }

  Network net_;
  Flow far_;
  int threads_;
  bool linear_;
  int lines_per_node_;  // of the cache
  Cost ignored_ = 0;
  Buffer<Index> forward_edge_, first_;
  Buffer<Edge> edges_;
  Buffer<Reach> reaches_;  // of each edge, unless the network is linear
};

}  // namespace pwlflow::residual
