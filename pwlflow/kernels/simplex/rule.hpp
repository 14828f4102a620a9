// What the pivot loop asks of an entering rule.
#pragma once

#include "simplex/basis.hpp"

namespace pwlflow::simplex {

// One virtual call a pivot costs nothing beside the pivot, and lets all rules share one loop.
template <class Basis>
struct EnteringRule {
  virtual ~EnteringRule() = default;
  // An eligible arc, or kNone if there is none. `last.entering` is kNone before the first pivot.
  virtual Index choose(Basis& basis, const Pivot<typename Basis::Flow>& last) = 0;
  // About how many arcs the last choice looked at.
  virtual Index arcs_priced(const Basis& basis) const { return basis.num_arcs() / 16; }
  // Whether eligible arcs have been found nearly everywhere since the last call.
  virtual bool has_had_plenty() { return false; }
  // A rule that wraps this one tells it of each arc that has left the tree or changed breakpoint.
  virtual void note_resting(Index) {}
};

}  // namespace pwlflow::simplex
