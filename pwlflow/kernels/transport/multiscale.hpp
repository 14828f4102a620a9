// Starts a problem from the answer to a smaller one, whose nodes are clusters of its own.
#pragma once

#include <optional>
#include <vector>

#include "transport/sifting.hpp"

namespace pwlflow::transport {

struct Coarsening {
  Clusters clusters;  // those of rows, then those of columns. The slack is one of its own.
  std::vector<Index> rows, columns;  // the real ones that stand for them
  bool is_lossless;                  // it only leaves out the nodes without mass
  bool guides_plan;                  // and not only the prices
};

// Nothing, if the problem is small or has no structure to go by. In an oblong one, even a random
// sample of the long side tells the prices of the short side.
inline std::optional<Coarsening> coarsen(const Problem& problem) {
  constexpr std::size_t kClusterSize = 4, kOblong = 8;
  constexpr double kLargestCopy = 8e6;  // entries
  constexpr double kTight = 0.01;       // of the variance
  if (problem.is_small()) return {};
  std::vector<Index> sides[2];
  for (Index node = 0; node < problem.nodes(); ++node) {
    if (problem.mass[node] == 0 || node == problem.slack_node()) continue;
    sides[node >= problem.rows()].push_back(node);
  }
  const auto [real_rows, real_columns, slack] = problem.costs.shape();
  const double size = double(sides[0].size()) * sides[1].size();
  if (size == 0) return {};
  const int longer = sides[1].size() > sides[0].size();
  const bool is_oblong = sides[longer].size() > kOblong * sides[1 - longer].size();

  Coarsening coarse;
  coarse.is_lossless = size <= std::min(0.5 * real_rows * real_columns, kLargestCopy);
  coarse.guides_plan =
      coarse.is_lossless || has_geometry(problem, sides[longer], sides[1 - longer]);
  if (!coarse.guides_plan && !is_oblong) return {};
  Clusters& clusters = coarse.clusters;
  for (const int side : {0, 1}) {
    const Index before = clusters.count();
    if (coarse.is_lossless || (is_oblong && side != longer)) {
      for (const Index& node : sides[side]) clusters.add({&node, 1});
    } else {
      const double spread_within = Profiles(problem, sides[side], sides[1 - side])
                                       .cluster(is_oblong ? kOblong : kClusterSize, clusters);
      // With the short side's prices known, a greedy plan beats all but the tightest clusters.
      if (is_oblong && spread_within > kTight) coarse.guides_plan = false;
    }
    for (Index cluster = before; cluster < clusters.count(); ++cluster) {
      const Index node = clusters[cluster].front();
      side == 0 ? coarse.rows.push_back(node) : coarse.columns.push_back(node - problem.rows());
    }
    if (slack == (side == 0 ? Slack::kRow : Slack::kColumn)) {
      clusters.add(std::array{problem.slack_node()});
    }
  }
  return coarse;
}

struct Start {
  Prices price;  // only those of the columns count, and minus infinity is no guess
  std::optional<Plan> plan = {};
};

inline Outcome solve_by_levels(const Problem&, Precision, Effort&, bool is_rough);

inline Start coarse_start(const Problem& problem, Precision precision, Effort& effort,
                          bool is_rough) {
  Start start{Prices(problem.nodes())};
  const auto coarse = coarsen(problem);
  if (!coarse) return start;
  const Clusters& clusters = coarse->clusters;
  const auto costs = problem.costs.subset(coarse->rows, coarse->columns);
  Problem smaller{*costs, std::vector<Mass>(clusters.count())};
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    for (const Index node : clusters[cluster]) smaller.mass[cluster] += problem.mass[node];
  }
  const Outcome outcome =
      solve_by_levels(smaller, precision, effort, is_rough || !coarse->is_lossless);
  if (outcome.ending != Ending::kOptimal) return start;

  std::ranges::fill(start.price, -kInfinity);
  for (Index cluster = smaller.rows(); cluster < smaller.nodes(); ++cluster) {
    start.price[clusters[cluster].front()] = outcome.price[cluster];
  }
  if (!coarse->guides_plan) return start;
  Plan plan = refined_plan(problem, clusters, outcome.plan);
  const auto is_allowed = [&](const Shipment& each) {
    return problem.cost(each.row, each.column) < kInfinity;
  };
  if (std::ranges::all_of(plan, is_allowed)) start.plan = std::move(plan);
  return start;
}

// A rough answer is enough to start a finer problem.
inline Outcome solve_by_levels(const Problem& problem, Precision precision, Effort& effort,
                               bool is_rough) {
  ++effort.levels;
  auto [price, plan] = coarse_start(problem, precision, effort, is_rough);
  if (problem.costs.shape().slack == Slack::kColumn) price.back() = -kInfinity;
  const CostRange range = tighten_prices(problem, price, effort);
  if (!range.is_valid) return {Ending::kInvalidCost};
  price_slack(problem, price);
  return Sifting(problem, range, precision, effort).solve(price, std::move(plan), is_rough);
}

}  // namespace pwlflow::transport
