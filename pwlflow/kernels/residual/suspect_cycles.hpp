// How far an epsilon-optimal flow is from the optimum, in the simplex's terms.
#pragma once

#include "residual/graph.hpp"

namespace pwlflow::residual {

// A forest of negative edges is mended by moving potentials alone, and so is a cycle of them whose
// costs cancel. Each other one closes a cycle that may be worth a pivot. Costs count times `scale`.
template <class Graph, class Sum>
Index count_suspect_cycles(const Graph& graph, const Buffer<Sum>& potential, Sum scale) {
  struct Member {      // of a union-find forest
    Index parent;      // or the negated size of its set
    Sum above_parent;  // the shift of its potential that mends the edges so far, less the parent's
  };
  Buffer<Member> forest(graph.num_nodes(), {-1, 0});
  const auto find = [&](Index node) {
    Sum above_root = 0;
    for (; forest[node].parent >= 0; node = forest[node].parent) {
      above_root += forest[node].above_parent;
    }
    return std::pair(node, above_root);
  };
  Index cycles = 0;
  for (Index node = 0; node < graph.num_nodes(); ++node) {
    for (const auto& edge : graph.edges_of(node)) {
      if (edge.cost == Graph::kClosed) continue;
      const Sum reduced_cost = edge.cost * scale - potential[node] + potential[edge.to];
      if (reduced_cost >= 0) continue;
      auto [one, own_shift] = find(node);
      auto [other, far_shift] = find(edge.to);
      Sum left_over = reduced_cost - own_shift + far_shift;
      if (one == other) {
        cycles += left_over != 0;
        continue;
      }
      if (forest[one].parent < forest[other].parent) std::swap(one, other), left_over = -left_over;
      forest[other].parent += forest[one].parent;
      forest[one] = {other, left_over};
    }
  }
  return cycles;
}

}  // namespace pwlflow::residual
