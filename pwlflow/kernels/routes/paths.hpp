// Paths in flat arrays, and the shared capacities in which two of them differ.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "common/numbers.hpp"

namespace pwlflow::routes {

struct PathsView {
  std::span<const std::int64_t> offset;
  std::span<const Index> arcs;

  std::span<const Index> operator[](std::size_t path) const {
    return arcs.subspan(offset[path], offset[path + 1] - offset[path]);
  }
};

struct RowChange {
  Index row;
  float count;
};

// What moving one unit from a path to another does to the load of each row.
class PathDifference {
 public:
  // An arc with no row has a negative `arc_row`.
  PathDifference(std::span<const Index> arc_row, std::size_t num_rows)
      : arc_row_(arc_row), count_(num_rows + 1, 0) {}

  std::span<const RowChange> operator()(std::span<const Index> from, std::span<const Index> to) {
    if (changes_.size() < from.size() + to.size()) changes_.resize(from.size() + to.size());
    RowChange* end = changes_.data();
    for (const Index arc : from) --count_[(end++->row = arc_row_[arc]) + 1];
    for (const Index arc : to) ++count_[(end++->row = arc_row_[arc]) + 1];
    count_[0] = 0;
    // No branch could foresee which rows cancel.
    RowChange* kept = changes_.data();
    for (const RowChange* next = kept; next != end; ++next) {
      const Index row = next->row, count = std::exchange(count_[row + 1], 0);
      *kept = {row, float(count)};
      kept += count != 0;
    }
    return {changes_.data(), kept};
  }

 private:
  std::span<const Index> arc_row_;
  std::vector<Index> count_;
  std::vector<RowChange> changes_;
};

}  // namespace pwlflow::routes
