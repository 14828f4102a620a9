// One phase of cost scaling: balances the flow, leaving no reduced cost below -epsilon.
//
// Flow moves only along admissible edges, those of negative reduced cost. A node without any is
// relabelled: its potential is raised. Excess travels a few edges at a time, and now and then a
// global update, one search from the deficits, sets all potentials (Goldberg, "An efficient
// implementation of a scaling minimum-cost flow algorithm", and "The partial augment-relabel
// algorithm").
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "common/poll.hpp"
#include "residual/bucket_queue.hpp"
#include "residual/graph.hpp"
#include "residual/invariants.hpp"

namespace pwlflow::residual {

template <class Graph>
class PushRelabel {
 public:
  using Flow = typename Graph::Flow;
  using Sum = typename Graph::Sum;

  // Potentials count eighths of a cost unit, and are never negative.
  static constexpr int kScaleBits = 3;
  static constexpr Sum kScale = 1 << kScaleBits;

  PushRelabel(Graph& graph, Buffer<Sum>& potential, Poll& poll)
      : graph_(graph),
        potential_(potential),
        poll_(poll),
        current_(graph.num_nodes()),
        label_(graph.num_nodes()),
        work_after_(40.0 * graph.num_arcs() + 500.0 * graph.num_nodes()),
        scans_per_update_(2.4 * graph.num_arcs() + 5.0 * graph.num_nodes()) {}

  std::int64_t relabels() const { return relabels_; }

  std::int64_t phase_work() const { return poll_.work() - work_before_; }
  int epsilon_bits() const { return epsilon_bits_; }

  // Returns an ending if the flow could not be balanced. While the excess hardly falls, epsilon
  // grows, up to `most_bits`.
  std::optional<Ending> refine(int epsilon_bits, int most_bits) {
    epsilon_bits_ = epsilon_bits, most_bits_ = most_bits;
    excess_to_beat_ = INFINITY;
    scanned_ = 0, work_before_ = poll_.work();
    work_ += 60 * std::int64_t{graph_.num_arcs()} + 200 * std::int64_t{graph_.num_nodes()};
    graph_.saturate_negative_edges(potential_, kScale);
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      current_[node] = graph_.first(node);
      if (graph_.excess[node] > 0) active_.push_back(node);
    }
    first_excess_ = total_excess();
    for (std::vector<Index> round; !active_.empty(); round.clear()) {
      round.swap(active_);
      for (std::size_t i = 0; i < round.size(); ++i) {
        if (i + kLookAhead < round.size()) graph_.prefetch_edges_of(round[i + kLookAhead]);
        if (const auto ending = discharge(round[i])) return ending;
      }
    }
    assert_invariants(graph_, potential_, kScale, Sum{1} << epsilon_bits_);
    return std::nullopt;
  }

 private:
  static constexpr int kMaxPath = 6, kLookAhead = 2, kPatience = 4;
  // A closed edge offers more than any open one can, so that scans need not branch on it.
  static constexpr Sum kClosedOffer = Sum{Graph::kClosed} * kScale,
                       kMaxPotential = kClosedOffer / 2;

  struct Label {
    Sum raised;     // the least potential that the global update has found
    Sum potential;  // a copy, in the same line of the cache
  };

  // The weights in `work_` were fitted to the times of 40 kinds of network.
  bool should_stop() { return poll_.should_stop(relabels_, std::exchange(work_, 0)); }

  std::optional<Ending> discharge(Index node) {
    while (graph_.excess[node] > 0) {
      if (const auto ending = advance_from(node)) return ending;
      if (should_stop()) return Ending::kStopped;
      if (scanned_ <= scans_per_update_) continue;
      const double excess = total_excess();
      poll_.expect_more(work_to_clear(excess / first_excess_, phase_work()) + work_after_);
      if (epsilon_bits_ < most_bits_ && has_stalled(excess)) ++epsilon_bits_;
      if (const auto ending = global_update()) return ending;
    }
    return std::nullopt;
  }

  double total_excess() const {
    double excess = 0;
    for (const Sum own : graph_.excess) excess += double(std::max<Sum>(own, 0));
    return excess;
  }

  // Too small an epsilon shows as a price war: update follows update, and little excess arrives.
  bool has_stalled(double excess) {
    if (excess > excess_to_beat_) return ++idle_updates_ % kPatience == 0;
    excess_to_beat_ = excess / 2, idle_updates_ = 0;
    return false;
  }

  // Extends a path of admissible edges from `start`, backing off each node that must be raised,
  // until it is long enough or meets a deficit. Then pushes along it.
  std::optional<Ending> advance_from(Index start) {
    std::array<Index, kMaxPath + 1> path{start};
    int length = 0;
    while (length < kMaxPath && graph_.excess[path[length]] >= 0) {
      const Index tip = path[length];
      const Sum ceiling = length == 0 ? kClosedOffer : offer_back_to(path[length - 1]);
      const Sum lowest = find_admissible_edge(tip, ceiling);
      if (lowest < potential_[tip]) {
        path[++length] = graph_[current_[tip]].to;
        graph_.prefetch_beyond(graph_[current_[tip]]);
        continue;
      }
      if (lowest == kClosedOffer) return Ending::kStuck;
      if (lowest > kMaxPotential) return Ending::kOverflow;
      potential_[tip] = lowest + (Sum{1} << epsilon_bits_);
      ++relabels_;
      if (length-- == 0) return std::nullopt;
    }
    push_along(std::span(path).first(length + 1));
    return std::nullopt;
  }

  // A dead end is raised just enough that it could send back what it might be sent.
  Sum offer_back_to(Index previous) const {
    return potential_[previous] - graph_[current_[previous]].cost * kScale;
  }

  void push_along(std::span<const Index> path) {
    bool is_queued = true;
    work_ += (graph_.network().is_linear() ? 57 : 130) * (path.size() - 1);
    for (std::size_t i = 0; i + 1 < path.size(); ++i) {
      const Index from = path[i], index = current_[from];
      const bool next_is_queued = graph_.excess[path[i + 1]] > 0;
      graph_.push(from, index, Flow(std::min<Sum>(graph_.excess[from], graph_[index].residual)));
      if (!is_queued && graph_.excess[from] > 0) active_.push_back(from);
      is_queued = next_is_queued;
    }
    if (!is_queued && graph_.excess[path.back()] > 0) active_.push_back(path.back());
  }

  // An edge offers the potential at which its reduced cost would be 0. Points `current_` at the
  // next admissible edge or else the one of lowest offer; returns that offer, or `lowest` if it is
  // less.
  Sum find_admissible_edge(Index node, Sum lowest) {
    const Sum own = potential_[node];
    const Index first = graph_.first(node), resume = current_[node], stop = graph_.first(node + 1);
    Index best = resume;
    const auto finds = [&](Index from, Index to) {
      for (Index index = from; index < to; ++index) {
        const Sum offer = graph_[index].cost * kScale + potential_[graph_[index].to];
        best = offer < lowest ? index : best;
        lowest = std::min(lowest, offer);
        if (offer < own) return true;
      }
      return false;
    };
    const bool is_found = finds(resume, stop) || finds(first, resume);
    const Index read = !is_found ? stop - first : best - resume + (best < resume) * (stop - first);
    if (!is_found) scanned_ += 4 + read;
    work_ += 46 + 9 * read / 2;
    current_[node] = best;
    return lowest;
  }

  // Raises each node by as many epsilons as it takes to give it an admissible path to a deficit.
  std::optional<Ending> global_update() {
    scanned_ = 0;
    frontier_.clear();
    Index waiting = 0;
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      waiting += graph_.excess[node] > 0;
      label_[node] = {graph_.excess[node] < 0 ? potential_[node] : kMaxPotential + 1,
                      potential_[node]};
      if (graph_.excess[node] < 0) frontier_.push(0, node);
    }
    Sum rise = 0;
    while (waiting > 0) {
      if (frontier_.empty()) return has_overflowed() ? Ending::kOverflow : Ending::kStuck;
      const auto [steps, node] = frontier_.pop();
      prefetch_frontier();
      rise = steps << epsilon_bits_;
      if (label_[node].raised != label_[node].potential + rise) continue;
      waiting -= graph_.excess[node] > 0;
      label_predecessors(node);
      work_ += 75 + 7 * graph_.edges_of(node).size();
      if (should_stop()) return Ending::kStopped;
    }
    Sum highest = 0;
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      potential_[node] = std::min(label_[node].raised, potential_[node] + rise);
      highest = std::max(highest, potential_[node]);
    }
    return highest > kMaxPotential ? std::optional(Ending::kOverflow) : std::nullopt;
  }

  [[gnu::always_inline]] void prefetch_frontier() const {
    if (const Index node = frontier_.peek(4 * kLookAhead); node != kNone) {
      graph_.prefetch_range_of(node);
      __builtin_prefetch(&label_[node]), __builtin_prefetch(&graph_.excess[node]);
    }
    if (const Index node = frontier_.peek(2 * kLookAhead); node != kNone) {
      graph_.prefetch_edges_of(node);
    }
  }

  // An edge that improves nothing, as a closed one never does, costs one read and one test.
  void label_predecessors(Index node) {
    const Sum base = label_[node].raised + (Sum{1} << epsilon_bits_);
    for (const auto& edge : graph_.edges_of(node)) {
      const Sum offer = edge.back_cost * kScale + base;
      auto& [raised, potential] = label_[edge.to];
      if (offer >= raised) continue;
      const Sum steps = (offer - potential) >> epsilon_bits_;
      raised = potential + (steps << epsilon_bits_);
      frontier_.push(steps, edge.to);
    }
  }

  // Whether the search left an open edge unused, since it led past the highest potential.
  bool has_overflowed() const {
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      if (label_[node].raised > kMaxPotential) continue;
      for (const auto& edge : graph_.edges_of(node)) {
        if (edge.back_cost != Graph::kClosed && label_[edge.to].raised > kMaxPotential) return true;
      }
    }
    return false;
  }

  Graph& graph_;
  Buffer<Sum>& potential_;
  Poll& poll_;
  Buffer<Index> current_;  // where each node's search for an admissible edge resumes
  Buffer<Label> label_;
  BucketQueue<Sum> frontier_;
  std::vector<Index> active_;
  int epsilon_bits_ = 0, most_bits_ = 0, idle_updates_ = 0;
  double first_excess_ = 0, excess_to_beat_ = 0;
  std::int64_t work_after_;  // the least that the crossover will take
  std::int64_t scans_per_update_, scanned_ = 0, relabels_ = 0, work_ = 0, work_before_ = 0;
};

}  // namespace pwlflow::residual
