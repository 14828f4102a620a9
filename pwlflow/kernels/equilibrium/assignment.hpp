// Gradient projection on paths: searches find new paths, and sweeps even out the known ones.
//
// Threads only search, each origin by itself and at fixed tolls. Flow moves in one thread and in a
// fixed order, so the result is the same for any number of them.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "equilibrium/origin.hpp"

namespace pwlflow::equilibrium {

class Assignment {
 public:
  struct Demands {
    std::span<const Index> first_pair, cost_row;  // by origin
    std::span<const Index> destination;
    std::span<const double> demand;
    std::span<const double> cost;  // rows of one an arc
  };

  // The forest has a root for each origin. It and the arrays must outlive the assignment.
  Assignment(Forest& forest, Demands demands)
      : forest_(forest), demands_(demands), links_(forest.num_arcs()) {
    for (std::size_t each = 0; each < demands.cost_row.size(); ++each) {
      const double* cost =
          demands.cost.data() + std::size_t(demands.cost_row[each]) * links_.size();
      origins_.push_back({demands.first_pair[each], demands.first_pair[each + 1], cost});
    }
  }

  Links& links() { return links_; }
  std::span<Origin> origins() { return origins_; }

  // Renews the paths of some origins, and returns their excess: infinite if a pair has no path.
  // The first round of searches, which loads the demand, must go through the origins in order.
  double search(Index first, Index stop) {
    const bool is_first_time = first >= num_loaded_;
    num_loaded_ = std::max(num_loaded_, stop);
    forest_.share_out(first, stop, [&](Star& graph, ShortestTree& tree, auto next) {
      Workspace work(links_.size());
      const double* cost = nullptr;
      for (Index each; (each = next()) != kNone;) {
        Origin& origin = origins_[each];
        if (std::exchange(cost, origin.cost) != origin.cost) {
          for (Index arc = 0; arc < links_.size(); ++arc) {
            work.length[arc] = cost[arc] + std::max(links_.toll(arc), 0.0);
            graph.set_length(arc, work.length[arc]);
          }
        }
        forest_.grow(each, tree);
        origin.renew(tree, demands_.destination, demands_.demand, work);
      }
    });
    double excess = 0;
    for (Index each = first; each < stop; ++each) {
      excess += origins_[each].excess;
      if (is_first_time) load(origins_[each]);
    }
    if (is_first_time) links_.evaluate_all();
    return excess;
  }

  // Goes once through the alternatives of some origins, and then again and again through those
  // with most excess. Returns the excess that the first pass met.
  double sweep(Index first, Index stop, int repeats) {
    double excess = 0;
    uneven_.clear();
    for (const Origin& origin : origins().subspan(first, stop - first)) {
      for (const Alternative& alternative : origin.alternatives) {
        const Index* arcs = origin.differing.data() + alternative.first_arc;
        const double own = even_out(alternative, arcs);
        if (own > 0 && repeats > 0) uneven_.push_back({&alternative, arcs, own});
        excess += own;
      }
    }
    const double slight = kSlightShare * excess / double(uneven_.size() + 1);
    std::erase_if(uneven_, [&](const Uneven& each) { return each.excess < slight; });
    for (int repeat = 0; repeat < repeats; ++repeat) {
      for (const Uneven& each : uneven_) even_out(*each.alternative, each.arcs);
    }
    return excess;
  }

 private:
  static constexpr double kSlightShare = 0.5;  // of the mean excess
  static constexpr int kMostSteps = 12;

  struct Uneven {
    const Alternative* alternative;
    const Index* arcs;
    double excess;
  };
  struct Difference {
    double saving, curvature;  // of a unit shifted forwards
  };

  void load(const Origin& origin) {
    for (const Path& path : origin.paths) {
      for (const Index arc : origin.arcs_of(path)) links_.load(arc, path.flow);
    }
  }

  // Newton's method on the amount to shift, kept within a bracket. One step is exact unless a toll
  // leaves its tangent. Returns what the flow of the longer path paid in excess.
  double even_out(const Alternative& alternative, const Index* arcs) {
    double &from = *alternative.from_flow, &to = *alternative.to_flow;
    if (from == 0 && to == 0) return 0;
    const std::span left(arcs, alternative.num_left);
    const std::span joined(arcs + alternative.num_left, alternative.num_joined);
    Difference now = difference(left, joined, alternative.cost_difference);
    const double at_first = now.saving, most = at_first > 0 ? from : -to;
    if (most == 0 || at_first == 0) return 0;

    // As shares of `most`: all is known to save up to `low`, and to lose from `high` on.
    double share = 0, low = 0, high = kInfinity;
    for (int step = 0; step < kMostSteps; ++step) {
      double next = std::min(share + now.saving / (now.curvature * most), 1.0);
      if (high <= 1 && !(low < next && next < high)) next = (low + high) / 2;
      const bool is_bent = shift(left, joined, (next - share) * most);
      share = next;
      if (!is_bent && step == 0) break;
      now = difference(left, joined, alternative.cost_difference);
      const double left_over = now.saving / at_first;
      if (std::abs(left_over) < 0.25 || (left_over > 0 && share == 1)) break;
      (left_over > 0 ? low : high) = share;
    }
    from -= share * most, to += share * most;
    return at_first * most;
  }

  Difference difference(std::span<const Index> left, std::span<const Index> joined,
                        double cost_difference) const {
    double saved = 0, paid = 0, curvature = 0;
    for (const Index arc : left) saved += links_.toll(arc), curvature += links_.curvature(arc);
    for (const Index arc : joined) paid += links_.toll(arc), curvature += links_.curvature(arc);
    return {saved - paid + cost_difference, curvature};
  }

  bool shift(std::span<const Index> left, std::span<const Index> joined, double amount) {
    bool is_bent = false;
    for (const Index arc : left) is_bent |= links_.add(arc, -amount);
    for (const Index arc : joined) is_bent |= links_.add(arc, amount);
    return is_bent;
  }

  Forest& forest_;
  Demands demands_;
  Links links_;
  std::vector<Origin> origins_;
  std::vector<Uneven> uneven_;
  Index num_loaded_ = 0;
};

}  // namespace pwlflow::equilibrium
