// A basic solution of a piecewise-linear network, and the pivot that improves it.
//
// A tree arc lies on one piece of its cost curve, whose slope fixes its tension: the price at its
// head less that at its tail. Any other arc rests at some flow, with a slope to its left and one to
// its right; it is eligible to enter if its tension is outside them. The tree is strongly feasible:
// every node can send some flow to the root. See Marins, "Estudos de programas em redes lineares
// por partes", section 2.4, which has the mirror image of this convention.
#pragma once

#include <algorithm>
#include <cassert>

#include "common/curves.hpp"
#include "simplex/tree.hpp"

namespace pwlflow::simplex {

// What pricing reads, in the tree's node numbers.
template <class Cost>
struct ArcTable {
  explicit ArcTable(Index count) : tail(count), head(count), left(count), right(count) {}

  Buffer<Index> tail, head;
  Buffer<Cost> left, right;
};

// The size of an arc's negative reduced cost, whichever way its flow would move, or 0.
template <class Cost>
Cost violation_at(Cost tension, Cost left, Cost right) {
  return (std::max(tension, right) - right) + (left - std::min(tension, left));
}

template <class Flow>
struct Pivot {
  Index entering = kNone;
  Index leaving = kNone;  // `entering` if the tree stayed as it was; kNone for an artificial arc
  Flow step = 0;          // unbounded if nothing blocked, and then nothing was changed
  Index cycle_length = 0;
};

template <class FlowType, class CostType>
struct Basis {
  using Flow = FlowType;
  using Cost = CostType;

  // How flow would go round the cycle of an entering arc.
  struct Move {
    bool forwards;
    Index source, target;
    Branch<Flow> entering;  // as the branch of `source`
    Flow piece_low;
    TreeCycle<Flow> cycle;

    Flow step() const { return std::min({cycle.down.residual, entering.up, cycle.up.residual}); }
  };

  explicit Basis(const typename ExactCurves<Flow, Cost>::Network& network)
      : curves(network),
        tree(network.num_nodes()),
        arcs(network.num_arcs()),
        resting_flow(network.num_arcs()) {}

  Index num_arcs() const { return static_cast<Index>(resting_flow.size()); }
  Cost tension(Index arc) const { return tree.tension(arcs.tail[arc], arcs.head[arc]); }
  Cost violation(Index arc) const {
    return violation_at(tension(arc), arcs.left[arc], arcs.right[arc]);
  }

  // For an eligible arc. Valid until the next call.
  Move plan(Index arc, bool is_whole = false) {
    const Flow flow = resting_flow[arc];
    const bool forwards = tension(arc) > arcs.right[arc];
    const auto piece = forwards ? curves.above(arc, flow) : curves.below(arc, flow);
    const Branch<Flow> of_tail{arc, true, piece.high - flow, flow - piece.low};
    const Index source = forwards ? arcs.tail[arc] : arcs.head[arc];
    const Index target = forwards ? arcs.head[arc] : arcs.tail[arc];
    return {forwards,  source,
            target,    forwards ? of_tail : of_tail.reversed(),
            piece.low, tree.trace(source, target, is_whole)};
  }

  Pivot<Flow> pivot(Index arc) {
    const Cost shift = violation(arc);
    assert(shift > 0);
    Move move = plan(arc);
    const auto& [down, up] = move.cycle;
    const Flow step = move.step();
    Pivot<Flow> done{arc, arc, step, Index(down.nodes.size() + up.nodes.size() + 1)};
    assert(step >= 0);
    if (is_unbounded(step)) return done;
    if (step > 0) tree.send(move.cycle, step);
    move.entering.up -= step;
    move.entering.down += step;
    resting_flow[arc] = move.piece_low;
    add_tree_slope(move.forwards ? arcs.right[arc] : arcs.left[arc]);

    // Of the arcs that block, the last one met from the apex along the flow leaves. Every node can
    // then still send flow to the root, which is what rules out cycling.
    if (up.residual == step) {
      done.leaving = retire(tree.branch(up.nodes[up.blocker]));
      tree.exchange(up, down.nodes, move.source, move.entering.reversed(), -shift);
    } else if (move.entering.up == 0) {
      retire(move.entering);
    } else {
      done.leaving = retire(tree.branch(down.nodes[down.blocker]));
      tree.exchange(down, up.nodes, move.target, move.entering, shift);
    }
    return done;
  }

  void rest(Index arc, Flow flow) {
    resting_flow[arc] = flow;
    arcs.left[arc] = curves.left_slope(arc, flow);
    arcs.right[arc] = curves.right_slope(arc, flow);
  }

  Flow flow_on(const Branch<Flow>& branch) const {
    const Flow along = branch.points_up ? branch.down : branch.up;
    return branch.arc == kNone ? along : resting_flow[branch.arc] + along;
  }

  void renumber_nodes() {
    const Index* const new_number = tree.renumber().data();
    for (Index& node : arcs.tail) node = new_number[node];
    for (Index& node : arcs.head) node = new_number[node];
  }

  // No tree path costs more than all tree arcs together. While those stay below `kFar`, and the
  // penalty and slopes within the limits that Python sets, no difference of prices overflows.
  bool prices_fit() const { return tree_weight_ <= kFar<Cost> || sizeof(Cost) > 4; }
  void add_tree_slope(Cost slope) { tree_weight_ += slope < 0 ? -slope : slope; }

  ExactCurves<Flow, Cost> curves;
  Tree<Flow, Cost> tree;
  ArcTable<Cost> arcs;
  Buffer<Flow> resting_flow;  // for a tree arc, the low end of its piece

 private:
  // An artificial arc leaves empty, and for good.
  Index retire(const Branch<Flow>& branch) {
    if (branch.arc == kNone) return kNone;
    rest(branch.arc, flow_on(branch));
    const bool is_full = (branch.points_up ? branch.up : branch.down) == 0;
    const Cost slope = is_full ? arcs.left[branch.arc] : arcs.right[branch.arc];
    tree_weight_ -= slope < 0 ? -slope : slope;
    return branch.arc;
  }

  Stored<Cost> tree_weight_ = 0;
};

}  // namespace pwlflow::simplex
