// The spanning tree of the network simplex, with its node prices.
//
// Nodes are threaded in depth-first order, so that a subtree is one stretch of the thread. From
// time to time they are renumbered in that order. A subtree is then a few runs of consecutive
// numbers, and shifting its prices is a few vector loops rather than a chase of pointers.
//
// A node's rank is above those of its children, which tells a walk round a cycle which side to
// climb. Renumbering sets it to the size of the subtree, and after that it is only raised where the
// order demands. So a degenerate pivot that moves a small subtree need not visit its whole cycle.
// The sizes, which only tell which side of a cut is quicker to shift, then miss that move.
#pragma once

#include <bit>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "simplex/prices.hpp"

namespace pwlflow::simplex {

// The arc from a node to its parent, with the flow that can still go each way at one slope.
template <class Flow>
struct Branch {
  Index arc;  // kNone for the artificial arc to the root
  bool points_up;
  Flow up, down;

  Branch reversed() const { return {arc, !points_up, down, up}; }
};

// The tree paths that an arc from `source` to `target` closes into a cycle. Flow goes down the
// first and up the second. Each lists nodes upwards, without the apex where they meet.
template <class Flow>
struct TreeCycle {
  struct Side {
    std::span<const Index> nodes;
    Flow residual;        // the least residual capacity along the side
    std::size_t blocker;  // the position of the last node with so little, along the flow
  };
  Side down, up;
};

template <class Flow, class Cost>
class Tree {
 public:
  static constexpr Index kRoot = 0;

  // Starts with the root alone, and space for the network's nodes.
  explicit Tree(Index num_nodes)
      : count_(num_nodes + 1),
        node_(count_),
        thread_(count_),
        price_(count_ + kPricePadding),
        label_(count_),
        size_(count_),
        run_ends_(count_ / 64 + 1),
        down_path_(count_),
        up_path_(count_),
        vectors_(use_avx2()) {
    node_[kRoot] = {kNone, 1, 0, 0};
    label_[kRoot] = kNone;
  }

  // Nodes are placed in depth-first order, numbered from 1, and then `thread_in_order` is called.
  void place(Index node, Index label, Index parent, const Branch<Flow>& branch, Cost above_parent) {
    label_[node] = label;
    hang(node, parent, branch);
    price_[node] = price_[parent] + above_parent;
  }

  void thread_in_order() {
    std::ranges::fill(size_, 1);
    for (Index node = count_ - 1; node > kRoot; --node) size_[parent(node)] += size_[node];
    for (Index node = 0; node < count_; ++node) {
      node_[node].rank = size_[node];
      thread_[node] = {node + 1, node - 1, node + node_[node].rank - 1, thread_[node].arc};
    }
    std::ranges::fill(run_ends_, 0);
    link(count_ - 1, kRoot);
    runs_walked_ = 0;
  }

  Index size() const { return count_; }
  Index parent(Index node) const { return node_[node].parent; }
  Index label(Index node) const { return label_[node]; }  // the node's number in the network
  Branch<Flow> branch(Index node) const {
    return {thread_[node].arc >> 1, bool(thread_[node].arc & 1), node_[node].up, node_[node].down};
  }
  const Price<Cost>* prices() const { return price_.data(); }
  Cost tension(Index from, Index to) const { return Cost(price_[to] - price_[from]); }

  template <class Visit>
  void for_each_top_node(Visit&& visit) const {
    for (Index top = thread_[kRoot].next; top != kRoot; top = thread_[thread_[top].last].next) {
      visit(top);
    }
  }

  // Valid until the next call. The walker of lower rank cannot be at the apex yet. Unless
  // `is_whole`, the sides may end at the first branch that lets no flow down, the blocker.
  TreeCycle<Flow> trace(Index source, Index target, bool is_whole = false) {
    const Node* const node = node_.data();
    Index *down = down_path_.data(), *up = up_path_.data();
    Index *down_blocker = down, *up_blocker = up;
    Flow down_residual = kInfinite<Flow>, up_residual = kInfinite<Flow>;
    while (source != target) {
      if (node[source].rank < node[target].rank) {
        *down++ = source;
        if (node[source].down < down_residual) {
          down_residual = node[source].down, down_blocker = down - 1;
          if (down_residual == 0 && !is_whole && is_small(source)) break;
        }
        source = node[source].parent;
      } else {
        if (node[target].up <= up_residual) up_residual = node[target].up, up_blocker = up;
        *up++ = target;
        target = node[target].parent;
      }
    }
    return {
        {{down_path_.data(), down}, down_residual, std::size_t(down_blocker - down_path_.data())},
        {{up_path_.data(), up}, up_residual, std::size_t(up_blocker - up_path_.data())}};
  }

  void send(const TreeCycle<Flow>& cycle, Flow amount) {
    for (const Index at : cycle.down.nodes) node_[at].down -= amount, node_[at].up += amount;
    for (const Index at : cycle.up.nodes) node_[at].up -= amount, node_[at].down += amount;
  }

  // Drops the branch of `side`'s blocker, and hangs the subtree that falls off from `new_parent`
  // by the side's first node. Its prices grow by `shift`.
  void exchange(const typename TreeCycle<Flow>::Side& side, std::span<const Index> other_side,
                Index new_parent, const Branch<Flow>& entering, Cost shift) {
    const auto stem = side.nodes.first(side.blocker + 1);
    cut(stem.back());
    const Index moved = size_[stem.back()];
    for (const Index at : side.nodes.subspan(stem.size())) size_[at] -= moved;
    for (const Index at : other_side) size_[at] += moved;
    shifted_.prices += std::abs(std::min<std::int64_t>(moved, std::int64_t{count_} - moved));
    if (moved > count_ / 2)
      shift_stretch(kRoot, thread_[kRoot].last, -shift);
    else
      shift_subtree(stem.back(), shift);
    reroot(stem);
    attach(stem.front(), new_parent, entering);
    raise_ranks_above(stem.back());
  }

  void shift_subtree(Index top, Cost amount) { shift_stretch(top, thread_[top].last, amount); }

  // Once price shifts have gone through as many runs as it costs, or before a rank can overflow.
  bool is_renumbering_due(std::int64_t cost) const {
    return runs_walked_ > cost || node_[kRoot].rank > kInfinite<Index> - count_;
  }

  struct ShiftCounts {
    std::int64_t runs = 0, prices = 0, ranks = 0;
  };
  // What the pivots have shifted since the last call.
  ShiftCounts take_shift_counts() { return std::exchange(shifted_, {}); }

  // Returns each node's new number.
  std::span<const Index> renumber() {
    Buffer<Index>&new_number = up_path_, &order = down_path_;
    for (Index number = 0, node = kRoot; number < count_; node = thread_[node - 1].next) {
      for (const Index end = run_end(node); node <= end; ++node) {
        order[number] = node;
        new_number[node] = number++;
      }
    }
    permute(node_, spare_node_, order);
    permute(thread_, spare_thread_, order);
    permute(price_, spare_price_, order);
    permute(label_, spare_label_, order);
    for (Index node = 1; node < count_; ++node) node_[node].parent = new_number[parent(node)];
    thread_in_order();
    return new_number;
  }

  // Whether the thread is a depth-first order of the tree, with which all else that is kept agrees.
  bool is_well_threaded() const {
    std::vector<Index> order, position(count_, kNone), size(count_, 1);
    for (Index node = kRoot; position[node] == kNone; node = thread_[node].next) {
      const Index next = thread_[node].next;
      if (thread_[next].previous != node) return false;
      if (next != node + 1 && run_end(node) != node) return false;
      position[node] = Index(order.size());
      order.push_back(node);
    }
    if (std::ssize(order) != count_) return false;
    for (Index at = count_ - 1; at >= 0; --at) {
      const Index node = order[at], last = thread_[node].last;
      if (position[last] != at + size[node] - 1) return false;
      if (node == kRoot) continue;
      const Index above = parent(node);
      if (position[above] >= at || position[thread_[above].last] < position[last]) return false;
      if (node_[above].rank <= node_[node].rank) return false;
      size[above] += size[node];
    }
    return true;
  }

 private:
  struct Node {  // all that a walk round a cycle reads
    Index parent, rank;
    Flow up, down;
  };
  struct Thread {
    Index next, previous;
    Index last;  // of the subtree
    Index arc;   // twice the branch's arc, plus 1 if it points up
  };

  bool is_small(Index top) const { return Index(size_[top]) < count_ / 32; }

  void hang(Index node, Index parent, const Branch<Flow>& branch) {
    node_[node] = {parent, node_[node].rank, branch.up, branch.down};
    thread_[node].arc = 2 * branch.arc + branch.points_up;
  }

  void link(Index from, Index to) {
    thread_[from].next = to;
    thread_[to].previous = from;
    end_run_at(from);
  }

  void end_run_at(Index node) { run_ends_[node >> 6] |= std::uint64_t{1} << (node & 63); }

  Index run_end(Index node) const {
    Index word = node >> 6;
    if (const auto later = run_ends_[word] >> (node & 63)) return node + std::countr_zero(later);
    while (run_ends_[++word] == 0) continue;
    return 64 * word + std::countr_zero(run_ends_[word]);
  }

  void replace_last(Index node, Index old_last, Index new_last) {
    for (; node != kNone && thread_[node].last == old_last; node = parent(node)) {
      thread_[node].last = new_last;
    }
  }

  void cut(Index top) {
    const Index before = thread_[top].previous, last = thread_[top].last;
    link(before, thread_[last].next);
    replace_last(parent(top), last, before);
  }

  // Makes the first node of `stem`, a path upwards, the top of the subtree of its last node. Each
  // stem node comes after its former child, with what the thread held before and after that child.
  void reroot(std::span<const Index> stem) {
    Thread child = thread_[stem.front()];
    Index end = child.last, after_child = thread_[end].next;
    for (const Index node : stem.subspan(1)) {
      const Thread own = thread_[node];
      const Index after_own = own.last == child.last ? after_child : thread_[own.last].next;
      link(end, node);
      end = child.previous;
      if (own.last != child.last) {
        link(end, after_child);
        end = own.last;
      }
      child = own;
      after_child = after_own;
    }
    const auto total = size_[stem.back()];
    for (std::size_t i = stem.size() - 1; i > 0; --i) {
      size_[stem[i]] = total - size_[stem[i - 1]];
      hang(stem[i], stem[i - 1], branch(stem[i - 1]).reversed());
      thread_[stem[i]].last = end;
    }
    size_[stem.front()] = total;
    thread_[stem.front()].last = end;
  }

  void attach(Index top, Index new_parent, const Branch<Flow>& branch) {
    const Index last = thread_[top].last;
    hang(top, new_parent, branch);
    link(last, thread_[new_parent].next);
    link(new_parent, top);
    replace_last(new_parent, new_parent, last);
  }

  void raise_ranks_above(Index node) {
    for (Index above; (above = parent(node)) != kNone; node = above, ++shifted_.ranks) {
      if (node_[above].rank > node_[node].rank) return;
      node_[above].rank = node_[node].rank + 1;
    }
  }

  void shift_stretch(Index first, Index last, Cost amount) {
    end_run_at(last);
    const Index runs =
        vectors_ ? shift_runs_avx2(first, last, amount) : shift_runs(first, last, amount);
    runs_walked_ += runs, shifted_.runs += runs;
  }

  [[gnu::always_inline]] Index shift_runs(Index first, Index last, Price<Cost> amount) {
    Price<Cost>* const price = price_.data();
    const Thread* const thread = thread_.data();
    for (Index jumps = 0;; ++jumps) {
      const Index end = run_end(first);
      shift_run(price + first, end - first + 1, amount);
      if (end == last) return jumps;
      first = thread[end].next;
    }
  }

  PWLFLOW_AVX2 Index shift_runs_avx2(Index first, Index last, Price<Cost> amount) {
    return shift_runs(first, last, amount);
  }

  template <class T>
  static void permute(Buffer<T>& values, Buffer<T>& spare, const Buffer<Index>& order) {
    spare.resize(values.size());
    for (std::size_t i = 0; i < order.size(); ++i) spare[i] = values[order[i]];
    values.swap(spare);
  }

  Index count_;
  Buffer<Node> node_, spare_node_;
  Buffer<Thread> thread_, spare_thread_;
  Buffer<Price<Cost>> price_, spare_price_;
  Buffer<Index> label_, spare_label_;
  Buffer<std::uint32_t> size_;      // of each subtree, roughly: it may even wrap below 0
  Buffer<std::uint64_t> run_ends_;  // a bit for each node that the next number may not follow
  Buffer<Index> down_path_, up_path_;
  std::int64_t runs_walked_ = 0;
  ShiftCounts shifted_;
  bool vectors_;
};

}  // namespace pwlflow::simplex
