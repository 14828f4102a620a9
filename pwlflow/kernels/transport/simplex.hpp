// The network simplex for transport, on a list of arcs that may change between calls.
//
// No arc has a capacity, so an arc is in the tree or empty, and the tree alone is the basis. Each
// component of the first plan hangs from the root by an artificial arc, whose cost is the price
// guessed for its top node. Prices thus begin near the guess, however degenerate the plan. An
// artificial arc that points down makes up for missing supply, at a penalty. One that points up
// carries only as much as those do, so its cost does not matter in the end.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "common/adjacency.hpp"
#include "simplex/tree.hpp"
#include "transport/grid.hpp"

namespace pwlflow::transport {

class Simplex {
 public:
  Simplex(const Problem& problem, const Grid& grid, const Plan& plan, const Prices& guess)
      : problem_(problem), grid_(grid), tree_(problem.nodes()), place_(problem.nodes(), kNone) {
    const Adjacency<Index> shipments(problem.nodes(), [&](auto&& add) {
      for (Index i = 0; i < std::ssize(plan); ++i) add(plan[i].row, i), add(plan[i].column, i);
    });
    std::vector<Mass> left = problem.mass;
    for (const auto& [row, column, amount] : plan) left[row] -= amount, left[column] -= amount;

    Index count = 0;
    std::vector<std::pair<Index, Index>> waiting;  // a node, and the shipment that leads to it
    const auto place = [&](Index node, Index parent, const Branch& branch, Steps above_parent) {
      tree_.place(place_[node] = ++count, node, parent, branch, above_parent);
      for (const Index i : shipments[node]) {
        const Index other = plan[i].row + plan[i].column - node;
        if (place_[other] == kNone) waiting.emplace_back(other, i);
      }
    };
    for (const bool has_leftover : {true, false}) {
      for (Index top = 0; top < problem.nodes(); ++top) {
        if (place_[top] != kNone || (left[top] != 0) != has_leftover) continue;
        const bool is_short = left[top] > 0 && !is_row(top);
        const Steps price = grid.steps(is_row(top) ? -guess[top] : guess[top]);
        place(top, Tree::kRoot, carrying(std::abs(left[top]), !is_short),
              price + is_short * kPenalty);
        while (!waiting.empty()) {
          const auto [node, i] = waiting.back();
          const auto [row, column, amount] = plan[i];
          waiting.pop_back();
          const Steps cost = grid.steps(problem.cost(row, column));
          place(node, place_[row + column - node], carrying(amount, node == row),
                node == row ? -cost : cost);
        }
      }
    }
    tree_.thread_in_order();
  }

  const Grid& grid() const { return grid_; }

  // Pivots until none of `arcs` has a negative reduced cost. False if the prices outgrow the grid.
  bool optimise(std::span<const Arc> arcs, Effort& effort) {
    load(arcs);
    const std::int64_t renumbering_cost = arcs_.size() / 10 + 2 * tree_.size() + 1000;
    for (const Entry* entering; (entering = choose_entering()) != nullptr;) {
      const Index cycle_length = pivot(*entering);
      // Where pivots are dear, it pays to choose them with more care.
      block_ = least_block_ + std::min(cycle_length / 2, 8 * least_block_);
      ++effort.pivots;
      effort.spend(block_ + cycle_length);
      if (!tree_.is_renumbering_due(renumbering_cost)) continue;
      if (!has_safe_prices()) return false;
      renumber();
    }
    assert(tree_.is_well_threaded());
    return has_safe_prices();
  }

  Steps reduced_cost(const Arc& arc) const {
    return grid_.steps(arc.cost) - tree_.tension(place_[arc.row], place_[arc.column]);
  }

  Steps price(Index node) const {
    const Steps potential = tree_.tension(Tree::kRoot, place_[node]);
    return is_row(node) ? -potential : potential;
  }

  // Whether the node hangs below an artificial arc that makes up for missing supply.
  bool is_starved(Index node) const {
    return tree_.tension(Tree::kRoot, place_[node]) > kPenalty / 2;
  }

  Plan plan() const {
    Plan plan;
    plan.reserve(problem_.nodes());
    for (Index at = 1; at < tree_.size(); ++at) {
      const Branch branch = tree_.branch(at);
      const Mass amount = branch.points_up ? branch.down : branch.up;
      if (amount == 0 || tree_.parent(at) == Tree::kRoot) continue;
      const Index node = tree_.label(at), parent = tree_.label(tree_.parent(at));
      plan.push_back({std::min(node, parent), std::max(node, parent), amount});
    }
    return plan;
  }

 private:
  using Tree = simplex::Tree<Mass, Steps>;
  using Branch = simplex::Branch<Mass>;

  struct Entry {
    Index tail, head;  // places in the tree
    Steps cost;
  };

  static constexpr std::size_t kShortlist = 16;

  static Branch carrying(Mass amount, bool points_up) {
    const Branch upwards{0, true, kFar<Mass>, amount};
    return points_up ? upwards : upwards.reversed();
  }

  bool is_row(Index node) const { return node < problem_.rows(); }
  Steps violation(const Entry& arc) const { return tree_.tension(arc.tail, arc.head) - arc.cost; }

  // Golden-section steps scatter the arcs, so that any block is a fair sample.
  void load(std::span<const Arc> arcs) {
    const std::size_t count = arcs.size();
    std::size_t stride = 0.381966 * count + 1, at = 0;
    while (std::gcd(stride, count) > 1) ++stride;
    arcs_.resize(count);
    for (Entry& entry : arcs_) {
      entry = {place_[arcs[at].row], place_[arcs[at].column], grid_.steps(arcs[at].cost)};
      if ((at += stride) >= count) at -= count;
    }
    block_ = least_block_ = 26 + 0.2 * std::sqrt(count);
    shortlist_.resize(kShortlist + 9 * least_block_);
    listed_ = next_ = 0;
  }

  // The best of the next block of arcs and of the runners-up from earlier blocks.
  const Entry* choose_entering() {
    Listed* const list = shortlist_.data();
    std::size_t count = 0;
    const auto consider = [&](const Entry* arc) {
      const Steps amount = violation(*arc);
      list[count] = {amount, arc};
      count += amount > 0;
    };
    for (std::size_t i = 0; i < listed_; ++i) consider(list[i].arc);
    for (std::size_t seen = 0; seen < arcs_.size() && (seen == 0 || count == 0);) {
      const std::size_t end = std::min<std::size_t>(next_ + block_, arcs_.size());
      for (const Entry *arc = &arcs_[next_], *stop = arcs_.data() + end; arc != stop; ++arc) {
        consider(arc);
      }
      seen += end - next_;
      next_ = end == arcs_.size() ? 0 : end;
    }
    if (count == 0) return nullptr;
    Listed best = list[0];
    for (std::size_t i = 1; i < count; ++i) {
      const bool is_better = list[i].violation > best.violation;
      best.arc = is_better ? list[i].arc : best.arc;
      best.violation = is_better ? list[i].violation : best.violation;
    }
    listed_ = 0;
    const Steps bar = count > kShortlist ? best.violation * 0.4 : 0;
    for (std::size_t i = 0; i < count && listed_ < kShortlist; ++i) {
      list[listed_] = list[i];
      listed_ += list[i].violation > bar;
    }
    return best.arc;
  }

  // The last blocking arc along the cycle leaves, which keeps the tree strongly feasible.
  Index pivot(const Entry& arc) {
    const Steps shift = violation(arc);
    const auto cycle = tree_.trace(arc.tail, arc.head);
    const Mass amount = std::min(cycle.up.residual, cycle.down.residual);
    if (amount > 0) tree_.send(cycle, amount);
    if (cycle.up.residual == amount) {
      tree_.exchange(cycle.up, cycle.down.nodes, arc.tail, carrying(amount, false), -shift);
    } else {
      tree_.exchange(cycle.down, cycle.up.nodes, arc.head, carrying(amount, true), shift);
    }
    return cycle.up.nodes.size() + cycle.down.nodes.size();
  }

  bool has_safe_prices() const {
    for (Index at = 1; at < tree_.size(); ++at) {
      const Steps price = tree_.tension(Tree::kRoot, at);
      const auto is_near = [&](Steps centre) {
        return centre - kLongestPath <= price && price <= centre + kLongestPath;
      };
      if (!is_near(0) && !is_near(kPenalty)) return false;
    }
    return true;
  }

  void renumber() {
    const auto new_place = tree_.renumber();
    for (Entry& arc : arcs_) arc.tail = new_place[arc.tail], arc.head = new_place[arc.head];
    for (Index& place : place_) place = new_place[place];
  }

  struct Listed {
    Steps violation;
    const Entry* arc;
  };

  const Problem& problem_;
  Grid grid_;
  Tree tree_;
  std::vector<Index> place_;  // of each node in the tree
  std::vector<Entry> arcs_;
  std::vector<Listed> shortlist_;
  std::size_t listed_ = 0, next_ = 0;
  Index least_block_ = 0, block_ = 0;
};

}  // namespace pwlflow::transport
