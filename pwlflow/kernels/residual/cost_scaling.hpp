// Cost scaling: a series of push-relabel phases with a shrinking epsilon.
//
// Each phase sees the cost curves only as finely as its epsilon. The later phases of the classical
// method cost as much as the first and change little, so this one stops once the simplex can finish
// sooner than another phase would, which is mostly after the first.
#pragma once

#include <array>
#include <cmath>
#include <numeric>

#include "residual/push_relabel.hpp"
#include "residual/suspect_cycles.hpp"

namespace pwlflow::residual {

template <class Graph>
class CostScaling {
 public:
  using Sum = typename Graph::Sum;
  using Phase = PushRelabel<Graph>;

  // No slope has more than `cost_bits` bits.
  CostScaling(Graph& graph, Buffer<Sum>& potential, Poll& poll, std::int64_t cost_bits)
      : graph_(graph),
        potential_(potential),
        cost_bits_(cost_bits),
        phase_(graph, potential, poll) {}

  Ending solve() {
    for (Sum& potential : potential_) potential *= Phase::kScale;
    const Ending ending = run_phases();
    for (Sum& potential : potential_) potential = (potential + Phase::kScale / 2) / Phase::kScale;
    return ending;
  }

  std::int64_t iterations() const { return phase_.relabels(); }

 private:
  static constexpr int kFirstStepBits = 6, kStepBits = 3, kGapBits = 6;

  Ending run_phases() {
    const auto first_bits = [](int cost_bits) {
      return std::max(cost_bits + Phase::kScaleBits - kFirstStepBits, 0);
    };
    int most_bits = first_bits(cost_bits_);
    int bits = std::min(first_bits(typical_cost_bits()), most_bits);
    for (int phases = 1;; ++phases, most_bits = bits) {
      graph_.ignore_slope_bits(std::max(bits - Phase::kScaleBits - 1, 0));
      if (const auto ending = phase_.refine(bits, most_bits)) return *ending;
      bits = phase_.epsilon_bits();
      if (bits == 0 || is_ready_for_crossover(phases)) return Ending::kUnfinished;
      bits = std::max(bits - kStepBits, 0);
    }
  }

  // As a rule one phase is enough. A further one spares two thirds of the crossover, whose work
  // grows with the segments and whose pivots grow dearer with the nodes. It is also due where much
  // of the problem still lies below epsilon. The factors are measured.
  bool is_ready_for_crossover(int phases) const {
    const double nodes = graph_.num_nodes(), segments = graph_.network().slope.size();
    const double after_first = 150 * (segments + 2 * nodes) * std::sqrt(1 + nodes / (1 << 17));
    return after_first / std::pow(3, phases - 1) <= phase_.phase_work() &&
           count_suspect_cycles(graph_, potential_, Phase::kScale) <= 0.6 * nodes;
  }

  // The bits of twice the median slope. Slopes of 0 do not count, nor do penalties: those beyond a
  // wide gap in size. Phases at their scale would see no other cost, and so achieve nothing.
  int typical_cost_bits() const {
    const auto& network = graph_.network();
    std::array<Index, 8 * sizeof(Sum) + kGapBits>
        up_to{};  // how many arcs have at most so many bits
    for (Index arc = 0; arc < graph_.num_arcs(); ++arc) {
      const Sum slope =
          network.slope[std::midpoint(network.offset[arc], network.offset[arc + 1] - 1)];
      if (slope != 0) ++up_to[std::ilogb(double(slope)) + 1];
    }
    std::partial_sum(up_to.begin(), up_to.end(), up_to.begin());
    const auto precedes_gap = [&](int bits) {
      return up_to[bits] > up_to.back() / 8 && up_to[bits] == up_to[bits + kGapBits];
    };
    int top = 0, median = 0;
    while (top < cost_bits_ && !precedes_gap(top)) ++top;
    while (up_to[median] < up_to[top] - up_to[median]) ++median;
    return median + 1;
  }

  Graph& graph_;
  Buffer<Sum>& potential_;
  int cost_bits_;
  Phase phase_;
};

}  // namespace pwlflow::residual
