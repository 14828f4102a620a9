// Evens out the tolled costs of the known paths of each origin-destination pair.
//
// Flow moves between the fullest path and each other, and from each path in use to the newest.
// An idle path opens only for a saving above a threshold. Otherwise, where many paths tie, all of
// them would gather a little flow, and each sweep would have to move it.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/adjacency.hpp"
#include "routes/lagrangian.hpp"

namespace pwlflow::routes {

class PathMoves {
 public:
  struct Paths {
    PathsView arcs;
    std::span<const Index> pair;
    Index num_pairs;
    std::span<const double> cost;
    std::span<double> flow;
  };

  PathMoves(Paths paths, std::span<const Index> arc_row, Lagrangian& lagrangian,
            double least_saving)
      : flow_(paths.flow), lagrangian_(lagrangian), least_saving_(least_saving) {
    const Adjacency<Index> of_pair(paths.num_pairs, [&](auto add) {
      for (Index path = 0; path < Index(paths.pair.size()); ++path) add(paths.pair[path], path);
    });
    PathDifference difference(arc_row, lagrangian.num_rows());
    for (Index pair = 0; pair < paths.num_pairs; ++pair) {
      const auto own = of_pair[pair];
      if (own.size() == 1) continue;
      const Index key = std::ranges::max(own, {}, [&](Index path) { return flow_[path]; });
      for (std::size_t one = 1; one < own.size(); ++one) {
        for (const Index from : own.first(one)) {
          const Index to = own[one];
          if (from != key && to != key && !(to == own.back() && flow_[from] > 0)) continue;
          const auto changes = difference(paths.arcs[from], paths.arcs[to]);
          const double cost = paths.cost[to] - paths.cost[from];
          moves_.push_back({from, to, cost, 0, changes_.size(), changes.size()});
          changes_.insert(changes_.end(), changes.begin(), changes.end());
        }
      }
    }
  }

  // Both sweeps return the work that they did.
  std::size_t sweep_all() {
    active_.clear();
    for (Move& move : moves_) {
      const double from = flow_[move.from], to = flow_[move.to];
      if (from == 0 && to == 0) continue;
      from > 0 && to > 0 && move.curvature > 0 ? even_out(move) : descend(move);
      if (flow_[move.from] > 0 && flow_[move.to] > 0 && move.curvature > 0) active_.push_back(move);
    }
    return changes_.size();
  }

  // Only between the paths that the last whole sweep left both in use.
  std::size_t sweep_active() {
    for (const Move& move : active_) even_out(move);
    return active_.size();
  }

 private:
  struct Move {
    Index from, to;
    double cost, curvature;
    std::size_t first_change, num_changes;
  };

  std::span<const RowChange> changes_of(const Move& move) const {
    return {changes_.data() + move.first_change, move.num_changes};
  }

  void descend(Move& move) {
    const double slope = lagrangian_.slope(move.cost, changes_of(move));
    const double most = slope < 0 ? flow_[move.from] : -flow_[move.to];
    const bool opens = flow_[slope < 0 ? move.to : move.from] == 0;
    if (most == 0 || std::abs(slope) <= (opens ? least_saving_ : 0)) return;
    const auto [amount, curvature] = lagrangian_.descend(slope, changes_of(move), most);
    move.curvature = curvature;
    shift(move, amount);
  }

  // The steps between two paths in use are small, so the curvature of the last `descend` will do.
  void even_out(const Move& move) {
    const double step = -lagrangian_.slope(move.cost, changes_of(move)) / move.curvature;
    const double amount = std::min(std::max(step, -flow_[move.to]), flow_[move.from]);
    lagrangian_.move(changes_of(move), amount);
    shift(move, amount);
  }

  void shift(const Move& move, double amount) {
    flow_[move.from] -= amount;
    flow_[move.to] += amount;
  }

  std::span<double> flow_;
  Lagrangian& lagrangian_;
  double least_saving_;
  std::vector<Move> moves_, active_;
  std::vector<RowChange> changes_;
};

}  // namespace pwlflow::routes
