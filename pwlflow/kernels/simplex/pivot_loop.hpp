// The pivot loop of the network simplex.
//
// Artificial arcs carry what the network does not yet, at a penalty. A cold start makes it dearer
// than any path at once. A start with prices begins with a small one, which leaves those prices
// nearly as they are, and raises it only while artificial flow remains.
#pragma once

#include <utility>
#include <vector>

#include "common/audit.hpp"
#include "simplex/invariants.hpp"
#include "simplex/solve.hpp"

namespace pwlflow::simplex {

template <class Basis>
class PivotLoop {
 public:
  using Flow = typename Basis::Flow;
  using Cost = typename Basis::Cost;

  PivotLoop(Basis& basis, const NetworkView<Stored<Cost>>& network, EnteringRule<Basis>& rule,
            Poll& poll)
      : basis_(basis),
        supply_(network.supply),
        rule_(rule),
        poll_(poll),
        slowness_(slowness_of(network)) {}

  // `penalty` is the one that the basis was built with.
  Result<Stored<Cost>> solve(Cost penalty, Cost full_penalty) {
    is_cold_ = penalty == full_penalty;
    for (;;) {
      const Ending ending = pivot_to_the_end();
      if (ending != Ending::kInfeasible || penalty == full_penalty) return report(ending);
      const Cost raised = penalty < full_penalty / kGrowth ? penalty * kGrowth : full_penalty;
      raise_penalty(raised - std::exchange(penalty, raised));
    }
  }

 private:
  static constexpr int kGrowth = 2;

  Ending pivot_to_the_end() {
    const std::int64_t renumbering_cost =
        2 * std::int64_t{basis_.tree.size()} + basis_.num_arcs() / 4;
    for (std::int64_t work = 0; !poll_.should_stop(counters_.pivots, work);) {
      if (!basis_.prices_fit()) return Ending::kOverflow;
      const Index arc = rule_.choose(basis_, last_);
      assert_invariants(/*is_last=*/arc == kNone);
      if (arc == kNone) return artificial_flow() > 0 ? Ending::kInfeasible : Ending::kOptimal;
      last_ = basis_.pivot(arc);
      if (is_unbounded(last_.step)) {
        // A cycle that is negative only by its artificial arcs shows that the penalty is too small.
        return record_real_cycle(arc) ? Ending::kUnbounded : Ending::kInfeasible;
      }
      ++counters_.pivots;
      counters_.basis_changes += last_.leaving != arc;
      counters_.degenerate_pivots += last_.step == 0;
      work = work_of_last_pivot();
      if (poll_.work() > next_forecast_) forecast();
      if (basis_.tree.is_renumbering_due(renumbering_cost)) basis_.renumber_nodes();
    }
    return Ending::kStopped;
  }

  // The weights were fitted to the times of 40 kinds of network.
  std::int64_t work_of_last_pivot() {
    const auto shifts = basis_.tree.take_shift_counts();
    const double pricing = rule_.arcs_priced(basis_) * (1 + sizeof(Cost) / 6.0);
    const double walks = 13.0 * last_.cycle_length + 18 * shifts.runs + 3 * shifts.ranks;
    return slowness_ * (800 + pricing + walks + shifts.prices * sizeof(Cost) / 8);
  }

  // Misses of each level of the cache slow pivots down more than the pushes of a rival in a race.
  static double slowness_of(const NetworkView<Stored<Cost>>& network) {
    const double size = network.num_nodes() + network.num_arcs() / 3.0;
    return 1.15 + 0.6 * std::min(size / 1e5, 1.0) + 0.5 * std::log2(std::max(size / 5e5, 1.0));
  }

  // Artificial flow tells the progress while there is any. A circulation never has any.
  void forecast() {
    const double left = artificial_flow(), work = poll_.work();
    const double more = !rule_.has_had_plenty() ? work / 10
                        : is_cold_circulation() ? work
                                                : work / 4;
    most_artificial_flow_ = std::max({most_artificial_flow_, left, 1.0});
    poll_.expect_more(std::max(work_to_clear(left / most_artificial_flow_, work), more));
    next_forecast_ = work * 9 / 8;
  }

  bool is_cold_circulation() const { return is_cold_ && most_artificial_flow_ <= 1; }

  void assert_invariants(bool is_last) const {
    if (!is_last && !is_audit_due(counters_.pivots, basis_.num_arcs())) return;
    assert(basis_.tree.is_well_threaded());
    assert(is_strongly_feasible(basis_));
    assert(tree_arcs_have_zero_reduced_cost(basis_));
    assert(conserves_flow(basis_, supply_));
    assert(!is_last || has_no_eligible_arc(basis_));
  }

  double artificial_flow() const {
    double total = 0;
    basis_.tree.for_each_top_node(
        [&](Index top) { total += double(basis_.flow_on(basis_.tree.branch(top))); });
    return total;
  }

  void raise_penalty(Cost increase) {
    basis_.tree.for_each_top_node([&](Index top) {
      basis_.tree.shift_subtree(top, basis_.tree.branch(top).points_up ? -increase : increase);
    });
  }

  bool record_real_cycle(Index entering) {
    const auto move = basis_.plan(entering);
    std::vector<Index> cycle;
    const auto travel = [&](const Branch<Flow>& upwards) {
      cycle.push_back(upwards.points_up ? upwards.arc : ~upwards.arc);
      return upwards.arc != kNone;
    };
    const auto& [down, up] = move.cycle;
    for (auto node = down.nodes.rbegin(); node != down.nodes.rend(); ++node) {
      if (!travel(basis_.tree.branch(*node).reversed())) return false;
    }
    travel(move.entering);
    for (const Index node : up.nodes) {
      if (!travel(basis_.tree.branch(node))) return false;
    }
    cycle_ = std::move(cycle);
    return true;
  }

  // Spends the basis.
  Result<Stored<Cost>> report(Ending ending) {
    const auto& tree = basis_.tree;
    basis_.arcs = ArcTable<Cost>(0);  // frees memory for the flows
    Result<Stored<Cost>> result{ending, counters_, {}, {}, {}, cycle_};
    result.flow.assign(basis_.resting_flow.begin(), basis_.resting_flow.end());
    result.price.resize(tree.size() - 1);
    for (Index node = 1; node < tree.size(); ++node) {
      result.price[tree.label(node)] = tree.tension(tree.kRoot, node);
      if (const auto branch = tree.branch(node); branch.arc != kNone) {
        result.flow[branch.arc] = basis_.flow_on(branch);
        result.tree_arcs.push_back(branch.arc);
      }
    }
    return result;
  }

  Basis& basis_;
  std::span<const Stored<Cost>> supply_;
  EnteringRule<Basis>& rule_;
  Poll& poll_;
  double slowness_;
  bool is_cold_ = false;
  Pivot<Flow> last_;
  Counters counters_;
  std::int64_t next_forecast_ = 0;
  double most_artificial_flow_ = 0;
  std::vector<Index> cycle_;
};

}  // namespace pwlflow::simplex
