// Preconditioned conjugate gradients.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "common/poll.hpp"
#include "laplacian/matrix.hpp"

namespace pwlflow::laplacian {

inline double dot(const std::vector<double>& one, const std::vector<double>& other) {
  constexpr std::size_t kLanes = 8;  // separate sums, so that no addition waits for the last
  std::array<double, kLanes> sums{};
  std::size_t i = 0;
  for (; i + kLanes <= one.size(); i += kLanes) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) sums[lane] += one[i + lane] * other[i + lane];
  }
  double total = 0;
  for (; i < one.size(); ++i) total += one[i] * other[i];
  for (const double sum : sums) total += sum;
  return total;
}

// Both must be met. The energy of a residual r is r' M^-1 r, M being the factor's matrix.
struct Tolerance {
  double energy, residual;
};

struct Convergence {
  Index steps;
  bool reached;
};

// Improves `values`. They must be zeros unless `resume`.
inline Convergence conjugate_gradients(const Matrix& matrix, const Factor& factor,
                                       const double* right_side, double* values, bool resume,
                                       Tolerance tolerance, Index most_steps, Poll& poll) {
  const Index size = matrix.num_nodes;
  std::vector<double> residual(size), search(size), work(size);
  if (resume) matrix.multiply(values, work.data());
  for (Index i = 0; i < size; ++i) residual[i] = right_side[i] - work[i];
  factor.solve(residual.data(), search.data());
  double energy = dot(residual, search);
  const auto is_small = [&](double value) { return std::abs(value) <= tolerance.residual; };
  for (Index steps = 0;; ++steps) {
    // One step is always taken, so that small residuals do not linger from solve to solve.
    if (energy <= (steps ? tolerance.energy : 0) && std::ranges::all_of(residual, is_small)) {
      return {steps, true};
    }
    if (steps == most_steps || poll.should_stop(0, size + matrix.num_edges()))
      return {steps, false};
    matrix.multiply(search.data(), work.data());
    const double length = energy / dot(search, work);
    if (!(length > 0 && std::isfinite(length))) return {steps, false};
    for (Index i = 0; i < size; ++i) {
      values[i] += length * search[i];
      residual[i] -= length * work[i];
    }
    factor.solve(residual.data(), work.data());
    const double before = std::exchange(energy, dot(residual, work)), kept = energy / before;
    for (Index i = 0; i < size; ++i) search[i] = work[i] + kept * search[i];
  }
}

}  // namespace pwlflow::laplacian
