// What the searches are given, and the trees in which one thread makes them.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "routes/paths.hpp"
#include "routes/shortest_tree.hpp"
#include "routes/tree_bundle.hpp"

namespace pwlflow::routes {

struct Layout {
  Index num_nodes;
  std::span<const Index> tail, head, origin;
  std::span<const double> floor;  // by arc: at most any length to come
  PathsView destinations;         // by origin. A place in it numbers an origin-destination pair.
  std::span<const Index> terms_class;  // by origin
  PathsView special_arcs;              // by class: the arcs on which it has lengths of its own
};

struct Lengths {
  std::span<const double> usual, special;  // by arc, and by place in `special_arcs`
  bool is_untolled = false;                // then no later ones are shorter
};

// Each tree is built when it is first wanted. Threads share the graph unless classes differ.
class Workspace {
 public:
  Workspace(const Layout& layout, Lengths lengths, const Stars& usual, const Stars& floor)
      : layout_(layout), lengths_(lengths), usual_(usual), floor_(floor) {
    if (!layout.special_arcs.arcs.empty()) own_.emplace(usual);
  }

  void use_terms(Index terms_class) {
    const Index old = std::exchange(terms_class_, terms_class);
    if (old == terms_class || !own_) return;
    if (old != kNone) {
      for (const Index arc : layout_.special_arcs[old]) own_->set_length(arc, lengths_.usual[arc]);
    }
    auto place = layout_.special_arcs.offset[terms_class];
    for (const Index arc : layout_.special_arcs[terms_class]) {
      own_->set_length(arc, lengths_.special[place++]);
    }
  }

  ShortestTree& forward() { return built(forward_, graph().forward); }
  ShortestTree& backward() { return built(backward_, graph().backward); }
  TreeBundle& bundle() { return built(bundle_, graph()); }
  ShortestTree& floor_forward() { return built(floor_forward_, floor_.forward); }
  ShortestTree& floor_backward() { return built(floor_backward_, floor_.backward); }

  double length_of(std::span<const Index> path) const {
    double sum = 0;
    for (const Index arc : path) sum += graph().forward.length(arc);
    return sum;
  }

  // What `Corridor::search` borrows.
  std::span<double> onwards() {
    onwards_.resize(layout_.num_nodes, kUnreached);
    return onwards_;
  }

 private:
  const Stars& graph() const { return own_ ? *own_ : usual_; }

  template <class Tree>
  static Tree& built(std::optional<Tree>& tree, const auto& graph) {
    return tree ? *tree : tree.emplace(graph);
  }

  const Layout& layout_;
  Lengths lengths_;
  const Stars &usual_, &floor_;
  std::optional<Stars> own_;
  Index terms_class_ = kNone;
  std::optional<ShortestTree> forward_, backward_, floor_forward_, floor_backward_;
  std::optional<TreeBundle> bundle_;
  std::vector<double> onwards_;
};

}  // namespace pwlflow::routes
