// The dual simplex on the known paths of origin-destination pairs, for few tight capacities.
//
// The pairs' demands need no rows (Dantzig and Van Slyke's generalized upper bounds): each pair has
// a key path, a shortest one under the prices, and a column is a detour from that. The basis has
// a row for each capacity that has had a price or an overload, and its inverse is held in full.
// The leaving variable is that of the steepest edge. The ratio test takes long steps, on which
// pairs change their keys.
//
// Any prices can start it, and any paths can join: a basic variable whose reduced cost is not 0 is
// *artificial*, which means that it is fixed at 0 and has to leave.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "common/cpu.hpp"
#include "common/poll.hpp"
#include "dense_master/dense_inverse.hpp"
#include "dense_master/keyed_paths.hpp"

namespace pwlflow::dense_master {

class PathSimplex {
 public:
  struct Problem {
    std::span<const Index> arc_row;  // -1 for an arc without a shared capacity
    std::span<const double> capacity, demand;
    std::span<double> price;
    double ceiling;  // of a price: the penalty for an overload
    double amount_noise, cost_noise;
    Index most_rows;
  };

  explicit PathSimplex(Problem problem)
      : problem_(problem),
        paths_(Index(problem.demand.size())),
        constraint_of_row_(problem.capacity.size(), kNone),
        constraint_of_arc_(problem.arc_row.size(), kNone),
        num_detours_(problem.demand.size(), 0),
        key_flow_(problem.demand.size()) {}

  Index num_rows() const { return inverse_.size(); }
  std::int64_t pivots() const { return pivots_; }

  // Updates the prices, and returns each path's flow: none if it met a limit or lost its accuracy.
  std::optional<std::vector<double>> solve(Paths paths, std::int64_t most_pivots, Poll& poll) {
    most_pivots += pivots_;
    renew_paths(paths);
    if (basis_.empty() && !add_rows([&](Index row) { return problem_.price[row] > 0; })) return {};
    find_residual_capacities();
    for (bool is_last = false;;) {
      correct_values();
      Leaving leaving = choose_leaving();
      if (leaving.basic == kNone && is_last) return flows();
      if (leaving.basic != kNone) paths_.list_options(*difference_, num_rows());
      for (; leaving.basic != kNone; leaving = choose_leaving()) {
        if (++pivots_ > most_pivots) return {};
        if (!(use_avx2_ ? pivot_avx2(leaving) : pivot(leaving))) return {};
        poll.should_stop(0, num_rows() * num_rows() / 8 + paths_.size());
      }
      find_residual_capacities();
      const Index old_rows = num_rows();
      if (!add_rows([&](Index row) { return residual_[row] < -problem_.amount_noise; })) return {};
      is_last = num_rows() == old_rows;
    }
  }

 private:
  using Option = KeyedPaths::Option;

  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  static constexpr double kLeastPivot = 1e-6;

  // The slack of a `row`, or else a detour `from` a path `to` another.
  struct Basic {
    Index row = kNone, from = kNone, to = kNone;
    Index pair = kNone;  // of a detour that is not artificial. Such a one is from the key.
  };
  struct Leaving {
    Index basic = kNone;
    bool is_key = false;  // whether it is rather the key of that detour's pair
  };
  // The step at which a path becomes its pair's shortest, or else a row's price reaches a bound.
  struct Breakpoint {
    double order;  // the step at which it would be passed by the noise, which favours large pivots
    double step;
    Index path, key, row = kNone;

    bool operator<(const Breakpoint& other) const { return order > other.order; }
  };

  // The detours from a path that is no longer a key become artificial.
  void renew_paths(Paths paths) {
    const auto toll = [&](Index arc) {
      return problem_.arc_row[arc] < 0 ? 0 : problem_.price[problem_.arc_row[arc]];
    };
    paths_.renew(paths, toll, 4 * problem_.cost_noise);
    for (Basic& basic : basis_) {
      if (basic.pair == kNone || basic.from == paths_.key(basic.pair)) continue;
      --num_detours_[std::exchange(basic.pair, kNone)];
    }
  }

  // What the keys and the basic variables leave of each capacity: 0 for a row of the basis.
  void find_residual_capacities() {
    residual_.assign(problem_.capacity.begin(), problem_.capacity.end());
    const auto load = [&](Index path, double amount) {
      for (const Index arc : paths_.arcs(path)) {
        if (const Index row = problem_.arc_row[arc]; row >= 0) residual_[row] -= amount;
      }
    };
    for (Index pair = 0; pair < paths_.num_pairs(); ++pair) {
      load(paths_.key(pair), problem_.demand[pair]);
    }
    for (Index at = 0; at < num_rows(); ++at) {
      if (basis_[at].row != kNone) {
        residual_[basis_[at].row] -= value_[at];
      } else {
        load(basis_[at].to, value_[at]), load(basis_[at].from, -value_[at]);
      }
    }
  }

  // Takes in new keys and rows, and is also a step of iterative refinement.
  void correct_values() {
    for (Index at = 0; at < num_rows(); ++at) inverse_.add_column(at, residual_[rows_[at]], value_);
  }

  // Gives each wanted capacity a row with a basic slack of 0, unless that makes too many.
  bool add_rows(auto&& is_wanted) {
    const Index old_rows = num_rows();
    for (Index row = 0; row < Index(constraint_of_row_.size()); ++row) {
      if (constraint_of_row_[row] != kNone || !is_wanted(row)) continue;
      constraint_of_row_[row] = Index(rows_.size());
      rows_.push_back(row);
    }
    if (Index(rows_.size()) > problem_.most_rows) return false;
    if (Index(rows_.size()) == old_rows) return true;
    std::ranges::transform(problem_.arc_row, constraint_of_arc_.begin(),
                           [&](Index row) { return row < 0 ? kNone : constraint_of_row_[row]; });
    difference_.emplace(constraint_of_arc_, rows_.size());
    std::vector<std::vector<RowChange>> entries(rows_.size() - old_rows);
    for (Index at = 0; at < old_rows; ++at) {
      if (basis_[at].row != kNone) continue;
      for (const auto [constraint, count] : column_of(basis_[at].from, basis_[at].to)) {
        if (constraint >= old_rows) entries[constraint - old_rows].push_back({at, count});
      }
    }
    for (const auto& own : entries) {
      basis_.push_back({.row = rows_[num_rows()]});
      value_.push_back(0);
      inverse_.add_constraint(own);
    }
    return true;
  }

  std::span<const RowChange> column_of(Index from, Index to) {
    return (*difference_)(paths_.arcs(from), paths_.arcs(to));
  }

  void update_key_flows() {
    for (const Basic& basic : basis_) {
      if (basic.pair != kNone) key_flow_[basic.pair] = problem_.demand[basic.pair];
    }
    for (Index at = 0; at < num_rows(); ++at) {
      if (basis_[at].pair != kNone) key_flow_[basis_[at].pair] -= value_[at];
    }
  }

  Leaving choose_leaving() {
    update_key_flows();
    Leaving leaving;
    double steepest = 0;
    for (Index at = 0; at < num_rows(); ++at) {
      const auto [row, from, to, pair] = basis_[at];
      double below = -value_[at], above = pair == kNone ? value_[at] : -key_flow_[pair];
      if (row != kNone && problem_.price[row] == 0) above = 0;
      if (row != kNone && problem_.price[row] == problem_.ceiling) below = 0;
      const double excess = std::max(below, above);
      if (excess > problem_.amount_noise &&
          excess * excess > steepest * inverse_.squared_norm(at)) {
        steepest = excess * excess / inverse_.squared_norm(at);
        leaving = {at, pair != kNone && above > below};
      }
    }
    return leaving;
  }

  // The path of a basic detour becomes the key, and the old key takes its place.
  void swap_with_key(Index at) {
    const auto [row, old_key, new_key, pair] = basis_[at];
    direction_.assign(num_rows(), 0);
    for (Index other = 0; other < num_rows(); ++other) {
      if (basis_[other].pair != pair) continue;
      inverse_.add_row(other, -1, direction_);
      basis_[other].from = new_key;
    }
    inverse_.set_row(at, direction_);
    basis_[at].to = old_key, value_[at] = key_flow_[pair];
    paths_.make_key(new_key);
  }

  [[gnu::flatten]] PWLFLOW_AVX2 bool pivot_avx2(Leaving leaving) { return pivot(leaving); }

  // Returns false if no pivot of a safe size exists.
  bool pivot(Leaving leaving) {
    const Index at = leaving.basic;
    if (leaving.is_key) swap_with_key(at);
    if (basis_[at].pair != kNone) --num_detours_[basis_[at].pair];
    const double sign = value_[at] < 0 ? 1 : -1;
    direction_.assign(num_rows(), 0);
    inverse_.add_row(at, sign, direction_);
    paths_.set_direction(direction_);
    std::optional<Breakpoint> last = take_long_step(at, sign);
    // A change of key can put off the breakpoint that was to end the step.
    while (!last && horizon_ < kInfinity) last = take_long_step(at, sign);
    if (!last) return false;
    move_prices(*last);

    solved_.assign(num_rows(), 0);
    if (last->row != kNone) {
      inverse_.add_column(constraint_of_row_[last->row], 1, solved_);
      basis_[at] = {.row = last->row};
    } else {
      add_solved(last->key, last->path, 1, solved_);
      basis_[at] = {kNone, last->key, last->path, paths_.pair(last->path)};
      ++num_detours_[basis_[at].pair];
    }
    if (!(std::abs(solved_[at]) > kLeastPivot / 2)) return false;
    const double amount = value_[at] / solved_[at];
    for (Index other = 0; other < num_rows(); ++other) value_[other] -= amount * solved_[other];
    value_[at] = amount;
    for (double& entry : direction_) entry *= sign;
    inverse_.exchange(at, direction_, solved_);
    return true;
  }

  void add_solved(Index from, Index to, double factor, std::span<double> sum) {
    for (const auto [constraint, count] : column_of(from, to)) {
      inverse_.add_column(constraint, factor * count, sum);
    }
  }

  // Passes breakpoints for as long as the dual objective rises. Returns the one that enters.
  std::optional<Breakpoint> take_long_step(Index at, double sign) {
    breakpoints_.clear();
    horizon_ = kInfinity;
    slope_ = -sign * value_[at];
    for (Index constraint = 0; constraint < num_rows(); ++constraint) offer_row(constraint);
    for (const Option option : paths_.options()) {
      if (is_within_horizon(option)) offer_path(option);
    }
    std::erase_if(breakpoints_, [&](const Breakpoint& each) { return each.order > horizon_; });
    std::make_heap(breakpoints_.begin(), breakpoints_.end());
    while (!breakpoints_.empty()) {
      std::pop_heap(breakpoints_.begin(), breakpoints_.end());
      const Breakpoint next = breakpoints_.back();
      breakpoints_.pop_back();
      if (next.row != kNone) return next;
      const Index pair = paths_.pair(next.path);
      if (next.key != paths_.key(pair)) continue;
      if (ends_step(pair, paths_.fall({next.path, next.key}))) return next;

      add_solved(next.key, next.path, -problem_.demand[pair], value_);
      slope_ = -sign * value_[at];
      paths_.make_key(next.path);
      for (const Index path : paths_.of_pair(pair)) {
        if (offer_path({path, next.path})) std::push_heap(breakpoints_.begin(), breakpoints_.end());
      }
    }
    return {};
  }

  bool ends_step(Index pair, double fall) const {
    return num_detours_[pair] > 0 || fall * problem_.demand[pair] >= slope_ - problem_.amount_noise;
  }

  void offer_row(Index constraint) {
    const Index row = rows_[constraint];
    const double rate = direction_[constraint], speed = std::abs(rate);
    const double room = rate > 0 ? problem_.ceiling - problem_.price[row] : problem_.price[row];
    if (speed < kLeastPivot || room + problem_.cost_noise >= horizon_ * speed) return;
    horizon_ = (room + problem_.cost_noise) / speed;
    breakpoints_.assign(1, {horizon_, room / speed, kNone, kNone, row});
  }

  bool is_within_horizon(Option option) const {
    return paths_.reduced_cost(option) < horizon_ * paths_.fall(option);
  }

  bool offer_path(Option option) {
    const double fall = paths_.fall(option), slack = std::max(paths_.reduced_cost(option), 0.0);
    const double order = (slack + problem_.cost_noise) / fall;
    if (fall < kLeastPivot || order >= horizon_) return false;
    breakpoints_.push_back({order, slack / fall, option.path, option.key});
    if (ends_step(paths_.pair(option.path), fall)) horizon_ = order;
    return true;
  }

  void move_prices(const Breakpoint& last) {
    for (Index constraint = 0; constraint < num_rows(); ++constraint) {
      const Index row = rows_[constraint];
      const double price = problem_.price[row] + last.step * direction_[constraint];
      problem_.price[row] = std::clamp(price, 0.0, problem_.ceiling);
    }
    if (const Index row = last.row; row != kNone) {
      const bool has_risen = direction_[constraint_of_row_[row]] > 0;
      problem_.price[row] = has_risen ? problem_.ceiling : 0;
    }
    paths_.advance(last.step);
  }

  std::vector<double> flows() const {
    std::vector<double> flow(paths_.size(), 0);
    for (Index pair = 0; pair < paths_.num_pairs(); ++pair) {
      flow[paths_.key(pair)] = num_detours_[pair] > 0 ? key_flow_[pair] : problem_.demand[pair];
    }
    for (Index at = 0; at < num_rows(); ++at) {
      if (basis_[at].pair != kNone) flow[basis_[at].to] = value_[at];
    }
    for (double& amount : flow) amount = amount > problem_.amount_noise ? amount : 0;
    return flow;
  }

  Problem problem_;
  KeyedPaths paths_;
  std::vector<Index> rows_, constraint_of_row_, constraint_of_arc_;
  std::optional<routes::PathDifference> difference_;

  std::vector<Basic> basis_;
  std::vector<double> value_, residual_;
  DenseInverse inverse_;
  std::vector<Index> num_detours_;  // by pair
  std::vector<double> key_flow_;    // of the pairs with detours
  std::int64_t pivots_ = 0;
  bool use_avx2_ = use_avx2();

  std::vector<double> direction_, solved_;
  std::vector<Breakpoint> breakpoints_;
  double horizon_ = 0;  // the step ends before any breakpoint of a later order
  double slope_ = 0;    // of the dual objective along the step
};

}  // namespace pwlflow::dense_master
