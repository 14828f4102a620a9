// The commodities' blocks B = A W A' of the normal equations, and their part of the Schur
// complement: the sum of W - W A' B^-1 A W. The incidence matrix A is only a list of tails and
// heads.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "blocks/pattern.hpp"

namespace pwlflow::blocks {

// Matrices have a row for each commodity. A `Factor` serves as many of them as it has lanes.
template <class Factor>
class Blocks {
 public:
  Blocks(Pattern pattern, Index count) : pattern_(std::move(pattern)), count_(count) {
    for (Index first = 0; first < count; first += Value::kWidth) {
      tiles_.push_back({first, Factor(pattern_), std::vector<Value>(pattern_.num_arcs())});
    }
  }
  Blocks(const Blocks&) = delete;  // the factors refer to `pattern_`

  // Returns the number of entries in the factors.
  std::size_t factor(std::span<const double> weights, double drop_tolerance, Poll& poll) {
    const std::size_t num_arcs = pattern_.num_arcs();
    std::size_t entries = 0;
    for (Tile& tile : tiles_) {
      for (int lane = 0; lane < width(tile); ++lane) {
        const auto own = weights.subspan((tile.first + lane) * num_arcs, num_arcs);
        for (std::size_t arc = 0; arc < num_arcs; ++arc) tile.weight[arc].lane[lane] = own[arc];
      }
      tile.factor.factor(tile.weight, drop_tolerance, poll);
      entries += tile.factor.entries();
    }
    return entries;
  }

  std::vector<double> solve(std::span<const double> amounts, Poll& poll) const {
    const std::size_t num_nodes = pattern_.num_nodes();
    std::vector<double> potentials(amounts.size());
    for (const Tile& tile : tiles_) {
      std::vector<Value> values(num_nodes);
      const auto for_each_entry = [&](auto visit) {
        for (int lane = 0; lane < width(tile); ++lane) {
          for (std::size_t node = 0; node < num_nodes; ++node) {
            visit(values[pattern_.number[node]].lane[lane], (tile.first + lane) * num_nodes + node);
          }
        }
      };
      for_each_entry([&](double& value, std::size_t at) { value = amounts[at]; });
      tile.factor.solve(values, tile.weight, poll);
      for_each_entry([&](double value, std::size_t at) { potentials[at] = value; });
    }
    return potentials;
  }

  // The product with a vector that has `toll` on `arcs` and 0 elsewhere, on those arcs.
  std::vector<double> multiply(std::span<const Index> arcs, std::span<const double> toll,
                               Poll& poll) const {
    std::vector<double> product(arcs.size(), 0);
    std::vector<Value> values(pattern_.num_nodes());
    for (const Tile& tile : tiles_) {
      std::ranges::fill(values, Value{});
      for (std::size_t i = 0; i < arcs.size(); ++i) push(tile, arcs[i], toll[i], values);
      tile.factor.solve(values, tile.weight, poll);
      for (std::size_t i = 0; i < arcs.size(); ++i)
        product[i] += flow(tile, arcs[i], toll[i], values);
    }
    return product;
  }

  // The upper triangle of the square submatrix of `arcs`, by rows; the rest is 0.
  std::vector<double> submatrix(std::span<const Index> arcs, Poll& poll) const {
    const std::size_t size = arcs.size();
    std::vector<double> matrix(size * size, 0);
    std::vector<Value> values(pattern_.num_nodes());
    for (const Tile& tile : tiles_) {
      for (std::size_t i = 0; i < size; ++i) {
        std::ranges::fill(values, Value{});
        push(tile, arcs[i], 1, values);
        tile.factor.solve(values, tile.weight, poll);
        for (std::size_t j = i; j < size; ++j)
          matrix[i * size + j] += flow(tile, arcs[j], i == j, values);
      }
    }
    return matrix;
  }

 private:
  using Value = typename Factor::Value;

  struct Tile {
    Index first;
    Factor factor;
    std::vector<Value> weight;
  };

  int width(const Tile& tile) const { return std::min(Value::kWidth, count_ - tile.first); }

  void push(const Tile& tile, Index arc, double toll, std::span<Value> amounts) const {
    if (pattern_.tail[arc] == pattern_.head[arc]) return;
    const Value amount = tile.weight[arc] * toll;
    amounts[pattern_.tail[arc]] += amount;
    amounts[pattern_.head[arc]] -= amount;
  }

  double flow(const Tile& tile, Index arc, double toll, std::span<const Value> potentials) const {
    const Value fall = potentials[pattern_.tail[arc]] - potentials[pattern_.head[arc]];
    return (tile.weight[arc] * Value::each([&](int i) { return toll - fall.lane[i]; })).sum();
  }

  Pattern pattern_;
  Index count_;
  std::vector<Tile> tiles_;
};

}  // namespace pwlflow::blocks
