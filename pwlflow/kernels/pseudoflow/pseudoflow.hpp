// Hochbaum's pseudoflow method, highest label first, with the global relabelling of push-relabel.
//
// The nodes form a forest in which only roots have an excess or a deficit. A tree with an excess
// looks for a residual arc to a node one label lower, hangs itself from that node, and pushes the
// excess to its new root. An arc that cannot take it all leaves the forest, and the rest stays
// behind at a new root. So excess moves along whole paths, which are kept for the next push.
//
// Invariants: a label is at most the distance to a deficit in the residual graph, and no child has
// a lower label than its parent.
#pragma once

#include <cassert>
#include <utility>
#include <vector>

#include "common/poll.hpp"
#include "pseudoflow/graph.hpp"

namespace pwlflow {

template <class Flow, class Excess>
class Pseudoflow {
 public:
  Pseudoflow(FlowGraph<Flow, Excess>& graph, Poll& poll)
      : graph_(graph),
        poll_(poll),
        nodes_(graph.num_nodes()),
        label_(graph.num_nodes(), 0),
        queue_(graph.num_nodes() + 1) {
    for (Index node = 0; node < graph.num_nodes(); ++node) nodes_[node].excess = graph.excess[node];
  }

  // Moves excess to deficits until no residual path joins them. False if told to stop.
  bool send_excess() {
    const std::int64_t budget = kWorkPerGlobalRelabel * graph_.size();
    for (relabel_globally(); num_active_ > 0;) {
      const std::int64_t before = work_;
      const Index root = take_highest_active();
      const Index label = label_[root];
      if (label > 0 && levels_[label - 1].count == 0) {
        cut_off_tree(root);
      } else {
        process(root);
      }
      if (poll_.should_stop(mergers, work_ - before + 1)) return false;
      if (work_ > budget) relabel_globally();
    }
    return true;
  }

  // Which nodes have a residual path to a deficit, and so form the sink's side of a minimum cut.
  Buffer<std::uint8_t> sink_side() {
    label_by_distance();
    Buffer<std::uint8_t> side(nodes_.size());
    std::ranges::transform(label_, side.begin(), [&](Index label) { return label != kCutOff; });
    return side;
  }

  // Sends the excess that is left back to the nearest supplies, by the same method.
  // Afterwards the graph's `excess` is what remains of each supply or demand.
  bool return_excess(const Buffer<std::uint8_t>& sink_side) {
    Buffer<Excess>& unsent = graph_.excess;
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      unsent[node] =
          sink_side[node] ? nodes_[node].excess : std::max<Excess>(graph_.first_excess[node], 0);
      nodes_[node].excess -= unsent[node];
      label_[node] = sink_side[node] ? kCutOff : 0;
    }
    if (!send_excess()) return false;
    for (Index node = 0; node < graph_.num_nodes(); ++node) unsent[node] += nodes_[node].excess;
    return true;
  }

  std::int64_t mergers = 0, global_relabels = 0;

 private:
  static constexpr Index kCutOff = kInfinite<Index>;  // a label: no deficit is within reach
  static constexpr int kWorkPerGlobalRelabel = 4;     // in passes over the graph

  struct Node {
    Excess excess;
    Index parent, parent_arc;
    Index first_child, next_child;  // the latter is where the search of this tree goes on
    Index next, previous;           // among siblings; `next` also links the active roots
    Index current_arc;              // no arc before it leads one label down
  };

  struct Level {
    Index count = 0;             // of the nodes with this label
    Index first_active = kNone;  // of its roots with an excess
  };

  // Searches the nodes that share the root's label, depth first, and raises those that fail.
  void process(Index root) {
    const Index label = label_[root];
    if (label + 2 > std::ssize(levels_)) levels_.resize(label + 2);
    for (Index node = root;;) {
      assert(label_[node] == label && (node == root) == (nodes_[node].excess != 0));
      if (const Index arc = find_merger_arc(node, label); arc != kNone) {
        hang(node, arc);
        return push_to_root(root);
      }
      nodes_[node].next_child = nodes_[node].first_child;
      Index child;
      while ((child = next_child_with(node, label)) == kNone) {
        relabel(node);
        if (node == root) return activate(root);
        node = nodes_[node].parent;
      }
      node = child;
    }
  }

  Index find_merger_arc(Index node, Index label) {
    const Index start = nodes_[node].current_arc, stop = graph_.arcs_of[node].stop;
    Index arc = start;
    while (arc < stop &&
           !(int{graph_.arcs[arc].residual > 0} & (label_[graph_.arcs[arc].head] == label - 1))) {
      ++arc;
    }
    work_ += arc - start + 4;
    nodes_[node].current_arc = arc;
    return arc < stop ? arc : kNone;
  }

  Index next_child_with(Index node, Index label) {
    Index child = nodes_[node].next_child;
    while (child != kNone && label_[child] != label) child = nodes_[child].next, ++work_;
    if (child != kNone) nodes_[node].next_child = nodes_[child].next;
    return child;
  }

  void relabel(Index node) {
    --levels_[label_[node]].count;
    ++levels_[++label_[node]].count;
    nodes_[node].current_arc = graph_.arcs_of[node].first;
  }

  // Makes `node` the root of its tree, and a child of the head of `arc`.
  void hang(Index node, Index arc) {
    ++mergers;
    for (Index parent = graph_.arcs[arc].head;;) {
      const Index old_parent = nodes_[node].parent, old_arc = nodes_[node].parent_arc;
      if (old_parent != kNone) detach(node);
      attach(node, parent, arc);
      if (old_parent == kNone) return;
      parent = std::exchange(node, old_parent);
      arc = graph_.arcs[old_arc].reverse;
    }
  }

  void push_to_root(Index node) {
    Excess amount = std::exchange(nodes_[node].excess, 0);
    for (Index parent; (parent = nodes_[node].parent) != kNone; node = parent) {
      auto& arc = graph_.arcs[nodes_[node].parent_arc];
      if (arc.residual < amount) {
        nodes_[node].excess = amount - arc.residual;
        amount = arc.residual;
        detach(node);
        activate(node);
        if (amount == 0) return;
      }
      graph_.push(arc, amount);
      ++work_;
    }
    Excess& excess = nodes_[node].excess;
    if (excess <= 0 && excess + amount > 0) activate(node);
    excess += amount;
  }

  void attach(Index node, Index parent, Index arc) {
    Node& child = nodes_[node];
    child.parent = parent, child.parent_arc = arc, child.previous = kNone;
    child.next = std::exchange(nodes_[parent].first_child, node);
    if (child.next != kNone) nodes_[child.next].previous = node;
  }

  void detach(Index node) {
    Node& child = nodes_[node];
    if (child.next != kNone) nodes_[child.next].previous = child.previous;
    (child.previous == kNone ? nodes_[child.parent].first_child : nodes_[child.previous].next) =
        child.next;
    child.parent = kNone;
  }

  void activate(Index root) {
    nodes_[root].next = std::exchange(levels_[label_[root]].first_active, root);
    highest_ = std::max(highest_, label_[root]);
    ++num_active_;
  }

  Index take_highest_active() {
    while (levels_[highest_].first_active == kNone) --highest_, ++work_;
    --num_active_;
    Index& first = levels_[highest_].first_active;
    return std::exchange(first, nodes_[first].next);
  }

  // No node has the label below the root's, so no path leads from its tree to a deficit.
  void cut_off_tree(Index root) {
    Index size = 0;
    for (queue_[size++] = root; size > 0; ++work_) {
      const Index node = queue_[--size];
      --levels_[std::exchange(label_[node], kCutOff)].count;
      for (Index child = nodes_[node].first_child; child != kNone; child = nodes_[child].next) {
        queue_[size++] = child;
      }
    }
  }

  // Makes every label exact, and every node a tree of its own.
  void relabel_globally() {
    ++global_relabels;
    const Index reached = label_by_distance();
    levels_.assign(reached ? label_[queue_[reached - 1]] + 1 : 0, Level{});
    work_ = highest_ = num_active_ = 0;
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      if (label_[node] == kCutOff) continue;
      nodes_[node].parent = nodes_[node].first_child = kNone;
      nodes_[node].current_arc = graph_.arcs_of[node].first;
      ++levels_[label_[node]].count;
      if (nodes_[node].excess > 0) activate(node);
    }
  }

  // Searches back from the deficits, breadth first. Returns how many nodes it put in `queue_`.
  Index label_by_distance() {
    Index size = 0, unreached = 0;
    for (Index node = 0; node < graph_.num_nodes(); ++node) {
      if (label_[node] == kCutOff) continue;
      const bool has_deficit = nodes_[node].excess < 0;
      label_[node] = has_deficit ? 0 : kNone;
      queue_[size] = node;
      size += has_deficit, ++unreached;
    }
    for (Index scanned = 0; scanned < size && size < unreached; ++scanned) {
      if (scanned + 16 < size) {
        __builtin_prefetch(&graph_.arcs_of[queue_[scanned + 16]]);
        const auto* ahead = graph_.arcs.data() + graph_.arcs_of[queue_[scanned + 8]].first;
        __builtin_prefetch(ahead), __builtin_prefetch(ahead + 4);
      }
      const Index node = queue_[scanned], label = label_[node] + 1;
      for (Index at = graph_.arcs_of[node].first, stop = graph_.arcs_of[node].stop; at < stop;
           ++at) {
        const auto& arc = graph_.arcs[at];
        if (label_[arc.head] != kNone || arc.reverse_residual() == 0) continue;
        label_[arc.head] = label;
        queue_[size++] = arc.head;
      }
    }
    std::ranges::replace(label_, kNone, kCutOff);
    return size;
  }

  FlowGraph<Flow, Excess>& graph_;
  Poll& poll_;
  Buffer<Node> nodes_;
  Buffer<Index> label_, queue_;
  std::vector<Level> levels_;
  Index highest_ = 0, num_active_ = 0;
  std::int64_t work_ = 0;  // since the last global relabelling
};

}  // namespace pwlflow
