// Origins that lie close together, and so share a `TreeBundle`.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "routes/tree_bundle.hpp"

namespace pwlflow::routes {

// The nodes that `starts` reach, breadth first, until `is_enough(node)`.
template <class IsEnough>
std::vector<Index> breadth_first(const Star& graph, std::span<const Index> starts,
                                 IsEnough&& is_enough) {
  std::vector<Index> order;
  std::vector<bool> is_listed(graph.num_nodes(), false);
  const auto list = [&](Index node) {
    if (!is_listed[node]) is_listed[node] = true, order.push_back(node);
  };
  for (const Index node : starts) list(node);
  for (std::size_t at = 0; at < order.size() && !is_enough(order[at]); ++at) {
    for (const Star::Step& step : graph.leaving(order[at])) list(step.head);
  }
  return order;
}

class Bundle {
 public:
  struct Member {
    Index origin, node;
  };

  // Halves the members again and again, by their distance from one at the rim, to fill the lanes.
  static void form(const Star& graph, std::span<Member> members, std::vector<Bundle>& bundles) {
    constexpr std::size_t kLanes = TreeBundle::kLanes;
    if (members.size() <= kLanes) return bundles.push_back(Bundle(graph, members));
    sort_by_hops(graph, members.front().node, members);
    sort_by_hops(graph, members.back().node, members);
    const std::size_t half = (members.size() + kLanes - 1) / kLanes / 2 * kLanes;
    form(graph, members.first(half), bundles);
    form(graph, members.subspan(half), bundles);
  }

  // Lane by lane.
  std::span<const Index> origins() const { return origins_; }

  // Whether it last beat single searches that settle so many nodes. A visit takes about as long.
  bool beats(std::size_t settled) const { return visits_ < settled; }

  // Gives up, and returns false, once it has taken twice as long as such searches.
  bool grow(const Star& graph, TreeBundle& trees, std::size_t settled) {
    if (order_.empty()) order_ = breadth_first(graph, nodes_, [](Index) { return false; });
    const std::size_t most_visits = 2 * settled;
    visits_ = trees.grow(nodes_, order_, most_visits);
    if (visits_ > kUsualVisits * order_.size()) trees.improve_order(order_);
    return visits_ <= most_visits;
  }

 private:
  static constexpr std::size_t kUsualVisits = 3;  // to a node

  Bundle(const Star& graph, std::span<const Member> members)
      : visits_(kUsualVisits * graph.num_nodes()) {
    for (const auto [origin, node] : members) origins_.push_back(origin), nodes_.push_back(node);
  }

  // Those that cannot be reached come last.
  static void sort_by_hops(const Star& graph, Index start, std::span<Member> members) {
    const Index unseen = graph.num_nodes();
    std::vector<Index> rank(graph.num_nodes(), kNone);
    for (const Member member : members) rank[member.node] = unseen;
    Index seen = 0;
    breadth_first(graph, {&start, 1}, [&](Index node) {
      if (rank[node] == unseen) rank[node] = seen++;
      return seen == Index(members.size());
    });
    std::ranges::sort(members, {},
                      [&](Member each) { return std::pair(rank[each.node], each.origin); });
  }

  std::vector<Index> origins_, nodes_, order_;
  std::size_t visits_;
};

}  // namespace pwlflow::routes
