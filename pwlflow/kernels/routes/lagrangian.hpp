// The shared capacities as the penalty terms of an augmented Lagrangian.
//
// A row's toll is its multiplier plus its penalty parameter times its overload, kept from 0 to a
// ceiling. Flow moves round one cycle at a time, by a Newton step on the tolled cost.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "routes/paths.hpp"

namespace pwlflow::routes {

class Lagrangian {
 public:
  Lagrangian(std::span<const double> penalty, std::span<const double> overload,
             std::span<double> multiplier, double ceiling)
      : multiplier_(multiplier), ceiling_(ceiling) {
    for (std::size_t row = 0; row < penalty.size(); ++row) {
      terms_.push_back({multiplier[row] + penalty[row] * overload[row], penalty[row]});
    }
  }

  std::size_t num_rows() const { return terms_.size(); }

  double toll(Index row) const {
    const double trial = terms_[row].trial_multiplier;
    return std::min(0.5 * (trial + std::abs(trial)), ceiling_);  // no branch
  }

  // The tolled cost of a unit on a cycle of this `cost`, which makes these `changes` to the loads.
  double slope(double cost, std::span<const RowChange> changes) const {
    for (const auto [row, count] : changes) cost += count * toll(row);
    return cost;
  }

  struct Step {
    double amount, curvature;
  };

  // Moves an amount from 0 to `most`, whose sign is opposite to that of `slope`. Every row that has
  // a toll somewhere on the way counts in the curvature, so the step never overshoots.
  Step descend(double slope, std::span<const RowChange> changes, double most) {
    Step step{shortened(slope, curvature(changes, 0), most), 0};
    step.curvature = curvature(changes, step.amount);
    step.amount = shortened(slope, step.curvature, step.amount);
    move(changes, step.amount);
    return step;
  }

  void move(std::span<const RowChange> changes, double amount) {
    for (const auto [row, count] : changes) {
      terms_[row].trial_multiplier += count * amount * terms_[row].penalty;
    }
  }

  // Moves each multiplier this part of the way to its toll.
  void update_multipliers(double step) {
    for (Index row = 0; row < Index(terms_.size()); ++row) {
      const double change = step * (toll(row) - multiplier_[row]);
      multiplier_[row] += change;
      terms_[row].trial_multiplier += change;
    }
  }

 private:
  struct PenaltyTerm {
    double trial_multiplier;  // the toll before it is kept within bounds
    double penalty;
  };

  double curvature(std::span<const RowChange> changes, double amount) const {
    double sum = 0;
    for (const auto [row, count] : changes) {
      const auto [trial_multiplier, penalty] = terms_[row];
      const double highest =
          std::max(trial_multiplier, trial_multiplier + count * amount * penalty);
      sum += 0.5 * (1 + std::copysign(1.0, highest)) * count * count * penalty;
    }
    return sum;
  }

  static double shortened(double slope, double curvature, double most) {
    return std::abs(most) * curvature <= std::abs(slope) ? most : -slope / curvature;
  }

  std::span<double> multiplier_;
  double ceiling_;
  std::vector<PenaltyTerm> terms_;
};

}  // namespace pwlflow::routes
