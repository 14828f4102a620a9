// Items grouped by node, such as the arcs that leave each.
#pragma once

#include <numeric>
#include <span>

#include "common/memory.hpp"
#include "common/numbers.hpp"

namespace pwlflow {

template <class Item>
class Adjacency {
 public:
  // `for_each(add)` calls `add(node, item)` for every item. It runs twice: to count, then to fill.
  template <class ForEach>
  Adjacency(Index num_nodes, ForEach&& for_each) : first_(num_nodes + 2, 0) {
    for_each([&](Index node, const Item&) { ++first_[node + 2]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    items_.resize(first_.back());
    for_each([&](Index node, const Item& item) { items_[first_[node + 1]++] = item; });
  }

  std::span<const Item> operator[](Index node) const {
    return {items_.data() + first_[node], items_.data() + first_[node + 1]};
  }

 private:
  Buffer<Index> first_;
  Buffer<Item> items_;
};

}  // namespace pwlflow
