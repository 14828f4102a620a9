// Lowers the tolled cost of flows with any supplies and bounds, as the convex simplex method does.
//
// The commodities' networks lie side by side, with a spanning forest. An arc outside it closes a
// cycle, round which flow takes a Newton step. If an arc of the forest blocks the step, the two
// change places. The potentials only nominate arcs, so they are made once a sweep, and a pivot has
// just the parents to update.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "routes/lagrangian.hpp"

namespace pwlflow::routes {

class CycleMoves {
 public:
  struct Arcs {
    std::span<const Index> tail, head, row;
    std::span<const double> cost, upper;
    std::span<double> flow;
  };

  // `parent_arc` is the forest, by node, with `kNone` at the roots. Trees that can be joined are.
  CycleMoves(Arcs arcs, std::span<Index> parent_arc, Lagrangian& lagrangian)
      : arcs_(arcs),
        parent_arc_(parent_arc),
        lagrangian_(lagrangian),
        parent_(parent_arc.size(), kNone),
        potential_(parent_arc.size()),
        visit_(parent_arc.size(), 0) {
    for (Index node = 0; node < Index(parent_.size()); ++node) {
      const Index arc = parent_arc[node];
      if (arc != kNone) parent_[node] = arcs.tail[arc] ^ arcs.head[arc] ^ node;
    }
  }

  // Both sweeps return the work that they did.
  std::size_t sweep_all() {
    work_ = arcs_.tail.size();
    set_potentials();
    active_.clear();
    for (Index arc = 0; arc < Index(arcs_.tail.size()); ++arc) {
      const double from = potential_[arcs_.tail[arc]], to = potential_[arcs_.head[arc]];
      const double reduced_cost = length(arc) + from - to, flow = arcs_.flow[arc];
      const double noise = kNoise * (std::abs(from) + std::abs(to));
      const bool is_nominated = ((reduced_cost < -noise) & (flow < arcs_.upper[arc])) |
                                ((reduced_cost > noise) & (flow > 0));
      if (is_nominated && push(arc) && is_free(arc)) active_.push_back(arc);
    }
    return work_;
  }

  // Only the arcs that the last whole sweep left outside the forest and between their bounds.
  std::size_t sweep_active() {
    work_ = 0;
    for (Index& arc : active_) arc = push(arc) ? arc : leaving_;
    return work_;
  }

 private:
  static constexpr double kNoise = 1e-12;

  // An arc of a cycle, the node below it in the forest, and whether the cycle runs along it.
  struct Link {
    Index arc, child;
    float sign;
  };

  double length(Index arc) const {
    return arcs_.cost[arc] + (arcs_.row[arc] == kNone ? 0 : lagrangian_.toll(arcs_.row[arc]));
  }
  bool is_free(Index arc) const {
    return arcs_.flow[arc] > 0 && arcs_.flow[arc] < arcs_.upper[arc];
  }

  void set_potentials() {
    ++now_;
    std::vector<Index> unknown;
    for (Index start = 0; start < Index(parent_.size()); ++start) {
      for (Index node = start; node != kNone && visit_[node] != now_; node = parent_[node]) {
        unknown.push_back(node);
        visit_[node] = now_;
      }
      for (; !unknown.empty(); unknown.pop_back()) {
        const Index node = unknown.back(), arc = parent_arc_[node];
        if (arc == kNone) {
          potential_[node] = 0;
        } else {
          const double rise = arcs_.head[arc] == node ? length(arc) : -length(arc);
          potential_[node] = potential_[parent_[node]] + rise;
        }
      }
    }
  }

  // The nearest common ancestor, or `kNone`. Both nodes climb in turn until one meets a trail.
  Index apex(Index one, Index other) {
    for (++now_; one != kNone || other != kNone; std::swap(one, other)) {
      if (one == kNone) continue;
      if (std::exchange(visit_[one], now_) == now_) return one;
      one = parent_[one];
    }
    return kNone;
  }

  // Returns whether the arc is still outside the forest. If not, `leaving_` has taken its place.
  bool push(Index arc) {
    const Index tail = arcs_.tail[arc], head = arcs_.head[arc], top = apex(tail, head);
    leaving_ = arc;
    if (parent_arc_[tail] == arc || parent_arc_[head] == arc) return false;
    if (top == kNone) return hang(head, tail, arc, kNone), false;

    const double cost = trace_cycle(arc, top);
    const double slope = lagrangian_.slope(cost, changes_);
    if (std::abs(slope) <= kNoise * size_of_costs_) return true;
    const double way = slope < 0 ? 1 : -1;
    double most = kUnbounded;
    const Link* blocking = nullptr;
    for (const Link& link : cycle_) {
      const double flow = arcs_.flow[link.arc];
      const double residual = link.sign * way > 0 ? arcs_.upper[link.arc] - flow : flow;
      if (residual < most) most = residual, blocking = &link;
    }
    if (blocking == nullptr) return true;
    const double amount =
        most > 0 ? lagrangian_.descend(slope, changes_, way * most).amount : way * most;
    if (amount != 0) {
      for (const Link& link : cycle_) arcs_.flow[link.arc] += link.sign * amount;
    }
    if (amount != way * most) return true;
    arcs_.flow[blocking->arc] = blocking->sign * way > 0 ? arcs_.upper[blocking->arc] : 0;
    if (blocking->arc == arc) return true;
    const bool is_above_head = blocking < cycle_.data() + head_side_;
    hang(is_above_head ? head : tail, is_above_head ? tail : head, arc, blocking->child);
    leaving_ = blocking->arc;
    return false;
  }

  // Lists the cycle that runs along the arc, with its changes to the loads, and returns its cost.
  double trace_cycle(Index arc, Index top) {
    cycle_.assign(1, {arc, kNone, 1});
    for (Index node = arcs_.head[arc]; node != top; node = parent_[node]) {
      cycle_.push_back(
          {parent_arc_[node], node, arcs_.tail[parent_arc_[node]] == node ? 1.f : -1.f});
    }
    head_side_ = cycle_.size();
    for (Index node = arcs_.tail[arc]; node != top; node = parent_[node]) {
      cycle_.push_back(
          {parent_arc_[node], node, arcs_.head[parent_arc_[node]] == node ? 1.f : -1.f});
    }
    double cost = size_of_costs_ = 0;
    changes_.clear();
    for (const Link& link : cycle_) {
      cost += link.sign * arcs_.cost[link.arc];
      size_of_costs_ += std::abs(arcs_.cost[link.arc]);
      if (arcs_.row[link.arc] != kNone) changes_.push_back({arcs_.row[link.arc], link.sign});
    }
    work_ += 4 * cycle_.size();
    return cost;
  }

  // Hangs `node` from `parent` by `arc`, and turns the way from it up to `last` upside down.
  void hang(Index node, Index parent, Index arc, Index last) {
    for (;;) {
      const Index above = std::exchange(parent_[node], parent);
      arc = std::exchange(parent_arc_[node], arc);
      if (node == last || above == kNone) return;
      parent = std::exchange(node, above);
    }
  }

  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();

  Arcs arcs_;
  std::span<Index> parent_arc_;
  Lagrangian& lagrangian_;
  std::vector<Index> parent_, active_;
  std::vector<double> potential_;
  std::vector<std::uint64_t> visit_;
  std::uint64_t now_ = 0;
  std::vector<Link> cycle_;
  std::vector<RowChange> changes_;
  std::size_t head_side_ = 0, work_ = 0;
  double size_of_costs_ = 0;
  Index leaving_ = kNone;
};

}  // namespace pwlflow::routes
