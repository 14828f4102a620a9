// Primal-dual shortest paths.
//
// Potentials keep every open edge's reduced cost at 0 or more. A phase grows shortest-path trees
// from all excesses at once, and moves the potentials so that the trees' edges cost 0. Every
// deficit then travels towards its root, as far as residual capacities allow. The next phase is the
// mirror image, from all deficits: one large tree one way is many small trees the other way, so
// that far more paths are found than by searching one way only.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "common/audit.hpp"
#include "common/poll.hpp"
#include "residual/bucket_queue.hpp"
#include "residual/graph.hpp"
#include "residual/invariants.hpp"

namespace pwlflow::residual {

template <class Graph>
class ShortestPaths {
 public:
  using Flow = typename Graph::Flow;
  using Sum = typename Graph::Sum;

  // With a `patience` above 0, gives up unless, after so many phases, every second one halves
  // the excess.
  ShortestPaths(Graph& graph, Buffer<Sum>& potential, Poll& poll, std::int64_t patience)
      : graph_(graph),
        potential_(potential),
        poll_(poll),
        patience_(patience),
        label_(graph.num_nodes(), kInfinite<Sum>),
        way_(graph.num_nodes()),
        is_waiting_(graph.num_nodes(), false) {}

  Ending solve() {
    graph_.saturate_negative_edges(potential_, 1);
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      if (graph_.excess[node] != 0) unbalanced_.push_back(node);
    }
    for (const double at_first = imbalance(); !unbalanced_.empty(); ++phases_) {
      const double share = imbalance() / at_first;
      if (patience_ > 0 && share > std::exp2((patience_ - phases_) / 2)) return Ending::kUnfinished;
      poll_.expect_more(poll_.work() * std::min(0.1 + 4 * share, 1.0));
      const auto ending = phases_ % 2 == 0 ? phase<+1>() : phase<-1>();
      if (ending) return *ending;
      if (unbalanced_.empty() || is_audit_due(phases_, graph_.num_arcs())) {
        assert_invariants(graph_, potential_, /*scale=*/1, /*epsilon=*/0);
      }
    }
    return Ending::kOptimal;
  }

  std::int64_t iterations() const { return phases_; }

 private:
  struct Way {
    Index parent, edge;  // the edge is the parent's
  };

  double imbalance() const {
    double total = 0;
    for (const Index node : unbalanced_) total += std::abs(double(graph_.excess[node]));
    return total;
  }

  // `kSign` is that of the roots' excess. The nodes of the other sign are the targets.
  template <int kSign>
  std::optional<Ending> phase() {
    if (const auto ending = grow_forest<kSign>()) return ending;
    for (const Index node : settled_) potential_[node] = kSign * (radius_ - label_[node]);
    for (const Index node : labelled_) label_[node] = kInfinite<Sum>;
    std::erase_if(unbalanced_, [&](Index node) { return is_waiting_[node]; });
    for (auto latest = settled_.rbegin(); latest != settled_.rend(); ++latest) {
      const Index node = *latest;
      is_waiting_[node] = false;
      if (kSign * graph_.excess[node] < 0) move_towards_root<kSign>(node);
      if (graph_.excess[node] != 0) unbalanced_.push_back(node);
    }
    total_radius_ += radius_;
    return std::nullopt;
  }

  // Dijkstra's method, until the roots and four fifths of the targets are settled: the farthest are
  // dear to reach, and seldom get a route. Labels leave the potentials out, so that an edge that
  // improves nothing costs one read. A distance is a label plus a signed potential.
  template <int kSign>
  std::optional<Ending> grow_forest() {
    heap_.clear(), settled_.clear(), labelled_.clear();
    for (const Index node : unbalanced_) {
      if (kSign * graph_.excess[node] > 0)
        reach(node, -kSign * potential_[node], 0, {kNone, kNone});
    }
    const std::size_t roots = labelled_.size();
    std::size_t found = 0;
    const std::size_t enough = unbalanced_.size() - (unbalanced_.size() - roots) / 5;
    while (found < enough && !heap_.empty()) {
      const auto [distance, node] = heap_.pop();
      const Sum label = label_[node];
      if (distance != label + kSign * potential_[node]) continue;
      if (const Index next = heap_.peek(1); next != kNone) graph_.prefetch_edges_of(next);
      if (total_radius_ + distance > kFar<Sum> / 4) return Ending::kOverflow;
      radius_ = distance;
      settled_.push_back(node);
      is_waiting_[node] = true;
      found += graph_.excess[node] != 0;
      const Index first = graph_.first(node), stop = graph_.first(node + 1);
      for (Index index = first; index < stop; ++index) {
        const auto& edge = graph_[index];
        const auto cost = kSign > 0 ? edge.cost : edge.back_cost;
        if (cost == Graph::kClosed || label + cost >= label_[edge.to]) continue;
        reach(edge.to, label + cost, label + cost + kSign * potential_[edge.to], {node, index});
      }
      if (poll_.should_stop(phases_, 230 + 12 * (stop - first))) return Ending::kStopped;
    }
    return found == roots ? std::optional(Ending::kStuck) : std::nullopt;
  }

  void reach(Index node, Sum label, Sum distance, Way way) {
    if (label_[node] == kInfinite<Sum>) labelled_.push_back(node);
    label_[node] = label;
    way_[node] = way;
    heap_.push(distance, node);
  }

  // Uses the tree's edge, and then any other of reduced cost 0 to a node settled earlier.
  template <int kSign>
  void move_towards_root(Index node) {
    const auto [parent, parents_edge] = way_[node];
    if (parent == kNone) return;
    const auto move = [&](Index other, Index index) {
      const Sum amount = std::min<Sum>(-kSign * graph_.excess[node], graph_[index].residual);
      graph_.push(kSign > 0 ? other : node, index, Flow(amount));
    };
    move(parent, kSign > 0 ? parents_edge : graph_[parents_edge].mate);
    for (Index index = graph_.first(node); index < graph_.first(node + 1); ++index) {
      if (graph_.excess[node] == 0) return;
      const auto& edge = graph_[index];
      const auto cost = kSign > 0 ? edge.back_cost : edge.cost;
      if (cost == Graph::kClosed || !is_waiting_[edge.to]) continue;
      if (cost != kSign * (potential_[edge.to] - potential_[node])) continue;
      move(edge.to, kSign > 0 ? edge.mate : index);
    }
  }

  Graph& graph_;
  Buffer<Sum>& potential_;
  Poll& poll_;
  std::int64_t patience_, phases_ = 0;
  Buffer<Sum> label_;
  Buffer<Way> way_;
  Buffer<std::uint8_t> is_waiting_;  // settled, and its imbalance not yet moved
  BucketQueue<Sum> heap_;
  std::vector<Index> unbalanced_, labelled_, settled_;
  Sum radius_ = 0;
  Sum total_radius_ = 0;  // no potential has moved further
};

}  // namespace pwlflow::residual
