// The entering rules of Marins, "Estudos de programas em redes lineares por partes", section 2.4.
//
// They are for study. A candidate is an eligible arc.
#pragma once

#include <cmath>
#include <list>
#include <vector>

#include "common/adjacency.hpp"
#include "common/poll.hpp"
#include "simplex/rule.hpp"

namespace pwlflow::simplex {

// The first candidate.
template <class Basis>
class Bland final : public EnteringRule<Basis> {
 public:
  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    for (Index arc = 0; arc < basis.num_arcs(); ++arc) {
      if (basis.violation(arc) > 0) return arc;
    }
    return kNone;
  }
};

// The first candidate after the one chosen last.
template <class Basis>
class Cyclic final : public EnteringRule<Basis> {
 public:
  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    for (Index tried = 0; tried < basis.num_arcs(); ++tried) {
      if (++arc_ == basis.num_arcs()) arc_ = 0;
      if (basis.violation(arc_) > 0) return arc_;
    }
    return kNone;
  }

 private:
  Index arc_ = kNone;
};

// The candidate that has been out of the tree longest.
template <class Basis>
class LeastRecentlyBasic final : public EnteringRule<Basis> {
 public:
  explicit LeastRecentlyBasic(const Basis& basis) {
    for (Index arc = 0; arc < basis.num_arcs(); ++arc) {
      place_.push_back(queue_.insert(queue_.end(), arc));
    }
  }

  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    for (const Index arc : queue_) {
      if (basis.violation(arc) > 0) return arc;
    }
    return kNone;
  }

  void note_resting(Index arc) override { queue_.splice(queue_.end(), queue_, place_[arc]); }

 private:
  std::list<Index> queue_;
  std::vector<std::list<Index>::iterator> place_;
};

// The largest violation among the arcs that would take flow out of the next node that has any. The
// thesis looks at flow into the node, as befits its mirror image of a strongly feasible tree.
template <class Basis>
class NodeCyclic final : public EnteringRule<Basis> {
 public:
  // With `lingers`, the search begins again at the node where it last succeeded.
  template <class Network>
  NodeCyclic(const Network& network, bool lingers)
      : exits_(network.num_nodes(),
               [&](auto add) {
                 for (Index arc = 0; arc < network.num_arcs(); ++arc) {
                   add(network.tail[arc], Exit{arc, true});
                   add(network.head[arc], Exit{arc, false});
                 }
               }),
        num_nodes_(network.num_nodes()),
        lingers_(lingers) {}

  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    for (Index tried = 0; tried < num_nodes_; ++tried) {
      const Index arc = best_exit(basis);
      if (arc == kNone || !lingers_) node_ = (node_ + 1) % num_nodes_;
      if (arc != kNone) return arc;
    }
    return kNone;
  }

 private:
  struct Exit {
    Index arc;
    bool forwards;
  };

  Index best_exit(const Basis& basis) const {
    Index best = kNone;
    typename Basis::Cost best_violation = 0;
    for (const auto& [arc, forwards] : exits_[node_]) {
      const auto violation = basis.violation(arc);
      if (violation > best_violation && forwards == (basis.tension(arc) > basis.arcs.right[arc])) {
        best = arc, best_violation = violation;
      }
    }
    return best;
  }

  Adjacency<Exit> exits_;
  Index num_nodes_, node_ = 0;
  bool lingers_;
};

// The largest violation of all.
template <class Basis>
class Dantzig final : public EnteringRule<Basis> {
 public:
  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    Index best = kNone;
    typename Basis::Cost best_violation = 0;
    for (Index arc = 0; arc < basis.num_arcs(); ++arc) {
      if (const auto violation = basis.violation(arc); violation > best_violation)
        best = arc, best_violation = violation;
    }
    return best;
  }
};

enum class Merit {
  kImprovement,          // the fall in cost
  kNormalisedViolation,  // the violation over the root of the cycle's length: the steepest edge
};

// Traces the cycle of every candidate and takes the highest merit, then the largest violation.
template <class Basis>
class BestCycle final : public EnteringRule<Basis> {
 public:
  // One choice can take seconds, so this rule watches the clock too.
  BestCycle(Merit merit, Poll poll) : merit_(merit), poll_(std::move(poll)) {}

  Index choose(Basis& basis, const Pivot<typename Basis::Flow>&) override {
    Index best = kNone;
    std::pair<double, double> best_score{-1, 0};
    for (Index arc = 0; arc < basis.num_arcs(); ++arc) {
      const auto violation = static_cast<double>(basis.violation(arc));
      if (violation == 0) continue;
      if (out_of_time_) return arc;  // the pivot loop is about to notice
      const auto move = basis.plan(arc, /*is_whole=*/true);
      const auto tree_arcs = move.cycle.down.nodes.size() + move.cycle.up.nodes.size();
      // The thesis's violation / sqrt(violation^2 + tree_arcs) ranks arcs as the second of these
      // does.
      const double merit = merit_ == Merit::kImprovement
                               ? violation * static_cast<double>(move.step())
                           : tree_arcs == 0 ? HUGE_VAL
                                            : violation * violation / tree_arcs;
      if (const std::pair score{merit, violation}; score > best_score)
        best = arc, best_score = score;
      out_of_time_ = poll_.should_stop(choices_, tree_arcs + 1);
    }
    ++choices_;
    return best;
  }

 private:
  Merit merit_;
  Poll poll_;
  std::int64_t choices_ = 0;
  bool out_of_time_ = false;
};

}  // namespace pwlflow::simplex
