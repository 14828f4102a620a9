// Moves flow between the known paths of each request, as an augmented Lagrangian directs.
//
// A row's toll is its multiplier plus its stiffness times its overload, kept from 0 to a ceiling.
// Each move is a Newton step that evens out the tolled costs of two paths.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "routes/paths.hpp"

namespace pwlflow::routes {

class Equilibrium {
 public:
  struct Rows {
    std::span<const Index> of_arc;
    std::span<const double> stiffness;
    std::span<double> overload, multiplier;
    double ceiling;
  };

  // The paths of one request are neighbours.
  Equilibrium(PathsView paths, std::span<const Index> request, std::span<const double> cost,
              std::span<double> flow, Rows rows)
      : cost_(cost), flow_(flow), rows_(rows) {
    for (std::size_t row = 0; row < rows.overload.size(); ++row) {
      const double stiffness = rows.stiffness[row];
      springs_.push_back({rows.multiplier[row] + stiffness * rows.overload[row], stiffness});
    }
    PathDifference difference(rows.of_arc, rows.overload.size());
    for (Index one = 0; one < Index(request.size()); ++one) {
      for (Index other = one - 1; other >= 0 && request[other] == request[one]; --other) {
        const auto changes = difference(paths[other], paths[one]);
        pairs_.push_back({other, one, changes_.size(), changes.size()});
        changes_.insert(changes_.end(), changes.begin(), changes.end());
      }
    }
  }

  void sweep() {
    for (const Pair& pair : pairs_) {
      if (flow_[pair.from] > 0 || flow_[pair.to] > 0) even_out(pair);
    }
  }

  // Moves each multiplier this part of the way to its toll, and reports the overloads.
  void update_multipliers(double step) {
    for (std::size_t row = 0; row < springs_.size(); ++row) {
      Spring& spring = springs_[row];
      double& multiplier = rows_.multiplier[row];
      rows_.overload[row] = (spring.pressure - multiplier) / spring.stiffness;
      const double change = step * (toll(spring) - multiplier);
      multiplier += change;
      spring.pressure += change;
    }
  }

 private:
  struct Pair {
    Index from, to;
    std::size_t first_change, num_changes;
  };
  struct Spring {
    double pressure, stiffness;  // the pressure is the toll before it is kept within bounds
  };

  double toll(const Spring& spring) const {
    return std::min(0.5 * (spring.pressure + std::abs(spring.pressure)),
                    rows_.ceiling);  // no branch
  }

  void even_out(const Pair& pair) {
    const std::span changes(changes_.data() + pair.first_change, pair.num_changes);
    double saving = cost_[pair.from] - cost_[pair.to];
    for (const auto [row, count] : changes) saving -= count * toll(springs_[row]);
    const double most = saving > 0 ? flow_[pair.from] : -flow_[pair.to];
    if (most == 0 || saving == 0) return;

    // Every row that has a toll somewhere on the way counts, so the step never overshoots.
    double curvature = 0;
    for (const auto [row, count] : changes) {
      const auto [pressure, stiffness] = springs_[row];
      const double highest = std::max(pressure, pressure + count * most * stiffness);
      curvature += 0.5 * (1 + std::copysign(1.0, highest)) * count * count * stiffness;
    }
    const double moved = std::abs(most) * curvature <= std::abs(saving) ? most : saving / curvature;
    flow_[pair.from] -= moved;
    flow_[pair.to] += moved;
    for (const auto [row, count] : changes)
      springs_[row].pressure += count * moved * springs_[row].stiffness;
  }

  std::span<const double> cost_;
  std::span<double> flow_;
  Rows rows_;
  std::vector<Spring> springs_;
  std::vector<Pair> pairs_;
  std::vector<RowChange> changes_;
};

}  // namespace pwlflow::routes
