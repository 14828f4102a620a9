// Shortest-path trees from fixed roots, grown again and again as the lengths change a little.
#pragma once

#include <atomic>
#include <deque>
#include <span>
#include <vector>

#include "common/parallel.hpp"
#include "routes/shortest_tree.hpp"

namespace pwlflow::equilibrium {

using routes::ShortestTree;
using routes::Star;

class Forest {
 public:
  Forest(Index num_nodes, std::span<const Index> tail, std::span<const Index> head,
         std::span<const Index> roots, int threads)
      : num_nodes_(num_nodes),
        threads_(threads),
        tail_(tail.begin(), tail.end()),
        head_(head.begin(), head.end()),
        roots_(roots.begin(), roots.end()),
        order_(roots.size()) {}

  Index num_nodes() const { return num_nodes_; }
  Index num_arcs() const { return Index(tail_.size()); }

  // Each thread calls `work(graph, tree, next)` once. `next()` deals out the roots, then `kNone`.
  template <class Work>
  void share_out(Index first, Index stop, Work&& work) {
    constexpr std::int64_t kLeastArcsAThread = 1 << 15;
    const std::int64_t worthwhile = std::int64_t(stop - first) * num_arcs() / kLeastArcsAThread;
    const int threads =
        int(std::clamp<std::int64_t>(worthwhile, 1, std::min(threads_, stop - first)));
    while (int(trees_.size()) < threads) {
      graphs_.emplace_back(num_nodes_, tail_, head_, std::vector<double>(num_arcs()));
      trees_.emplace_back(graphs_.back());
    }
    std::atomic<Index> dealt = first;
    std::atomic<bool> is_out_of_memory = false;
    run_in_threads(threads, [&](int thread) {
      try {
        work(graphs_[thread], trees_[thread], [&] {
          const Index root = dealt++;
          return root < stop ? root : kNone;
        });
      } catch (const std::bad_alloc&) {
        is_out_of_memory = true;
      }
    });
    if (is_out_of_memory) throw std::bad_alloc();
  }

  // For one root, the same arcs must be closed every time.
  void grow(Index root, ShortestTree& tree) {
    if (std::vector<Index>& order = order_[root]; order.empty()) {
      tree.start(roots_[root]);
      tree.complete();
      order.assign(tree.settled().begin(), tree.settled().end());
    } else {
      tree.regrow(order);
    }
  }

 private:
  Index num_nodes_;
  int threads_;
  std::vector<Index> tail_, head_, roots_;
  std::vector<std::vector<Index>> order_;  // in which each root's nodes were last settled
  std::deque<Star> graphs_;                // one a thread, each with a tree that refers to it
  std::vector<ShortestTree> trees_;
};

}  // namespace pwlflow::equilibrium
