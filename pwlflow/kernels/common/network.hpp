// A validated network as kernels see it; `ScaledNetwork` in Python states the invariants.
#pragma once

#include <span>

#include "common/numbers.hpp"

namespace pwlflow {

template <class Number>
struct NetworkView {
  std::span<const Index> tail, head, offset;
  std::span<const Number> supply, lower, end, slope;
  std::span<const bool> no_lower, no_upper;

  Index num_nodes() const { return static_cast<Index>(supply.size()); }
  Index num_arcs() const { return static_cast<Index>(tail.size()); }
  bool is_linear() const { return slope.size() == tail.size(); }
};

}  // namespace pwlflow
