// A priority queue for Dijkstra's method: no key pushed is below the last one popped.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "common/numbers.hpp"

namespace pwlflow {

// An entry waits in the bucket of the highest bit in which its key differs from the last popped.
template <class Key>
class RadixHeap {
 public:
  struct Entry {
    Key key;
    Index node;
  };

  bool empty() const { return size_ == 0; }

  void clear() {
    for (auto& bucket : buckets_) bucket.clear();
    size_ = served_ = 0;
    floor_ = 0;
  }

  void push(Key key, Index node) {
    buckets_[bucket_of(key)].push_back({key, node});
    ++size_;
  }

  // Equal keys leave in the order they came, which keeps tied paths short.
  Entry pop() {
    if (served_ == buckets_[0].size()) refill();
    --size_;
    return buckets_[0][served_++];
  }

  // The node that `pop` would give, if that is known without work.
  Index peek() const { return served_ < buckets_[0].size() ? buckets_[0][served_].node : kNone; }

 private:
  int bucket_of(Key key) const {
    const Key difference = key ^ floor_;
    if constexpr (sizeof(Key) > 8) {
      if (difference >> 64) return 64 + std::bit_width(std::uint64_t(difference >> 64));
    }
    return std::bit_width(std::uint64_t(difference));
  }

  void refill() {
    buckets_[0].clear();
    served_ = 0;
    auto& bucket = *std::ranges::find_if(buckets_, [](auto& each) { return !each.empty(); });
    floor_ = std::ranges::min(bucket, {}, &Entry::key).key;
    for (const Entry& entry : bucket) buckets_[bucket_of(entry.key)].push_back(entry);
    bucket.clear();
  }

  std::array<std::vector<Entry>, 8 * sizeof(Key)> buckets_;
  std::size_t size_ = 0, served_ = 0;
  Key floor_ = 0;
};

}  // namespace pwlflow
