// A binary heap of nodes whose real keys may fall.
#pragma once

#include <limits>
#include <vector>

#include "common/memory.hpp"
#include "common/numbers.hpp"

namespace pwlflow::routes {

inline constexpr double kUnreached = std::numeric_limits<double>::infinity();

class NodeHeap {
 public:
  explicit NodeHeap(Index num_nodes) : entries_(num_nodes + 2), place_(num_nodes, 0) {}

  bool empty() const { return size_ == 0; }
  double least_key() const { return empty() ? kUnreached : entries_[1].key; }
  void clear() {
    for (; size_ > 0; --size_) place_[entries_[size_].node] = 0;
  }

  void add(Index node, double key) { sift_up(++size_, {key, node}); }

  // Adds the node, or lowers its key.
  void offer(Index node, double key) {
    sift_up(place_[node] ? place_[node] : ++size_, {key, node});
  }

  // The hole sinks all the way, which takes no branch that is hard to predict.
  Index pop() {
    const Index top = entries_[1].node;
    const Entry last = entries_[size_];
    entries_[size_--].key = kUnreached;
    place_[top] = 0;
    if (size_ == 0) return top;
    Index hole = 1;
    for (Index child = 2; child <= size_; hole = child, child *= 2) {
      child += entries_[child + 1].key < entries_[child].key;
      put(hole, entries_[child]);
    }
    sift_up(hole, last);
    return top;
  }

 private:
  struct Entry {
    double key;
    Index node;
  };

  void put(Index place, Entry entry) { entries_[place] = entry, place_[entry.node] = place; }
  void sift_up(Index hole, Entry entry) {
    for (; hole > 1 && entry.key < entries_[hole / 2].key; hole /= 2) put(hole, entries_[hole / 2]);
    put(hole, entry);
  }

  std::vector<Entry> entries_;  // from 1
  Buffer<Index> place_;         // 0 outside the heap
  Index size_ = 0;
};

}  // namespace pwlflow::routes
