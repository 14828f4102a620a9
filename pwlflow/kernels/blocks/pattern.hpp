// An elimination order for the nodes, and the fill that it makes. All commodities share both.
#pragma once

#include <algorithm>
#include <iterator>
#include <queue>
#include <span>
#include <stdexcept>
#include <vector>

#include "common/adjacency.hpp"
#include "common/poll.hpp"

namespace pwlflow::blocks {

// Here nodes are numbered in the order of elimination.
struct Pattern {
  struct Link {
    Index node, index;
  };

  Index num_nodes() const { return Index(number.size()); }
  Index num_arcs() const { return Index(tail.size()); }

  std::vector<Index> number;  // of each node of the network
  std::vector<Index> tail, head;
  std::vector<Index> first{0}, later;  // column j of the factor has the rows later[first[j]...]
  std::vector<std::vector<Link>> incident;  // a node's neighbours, each with the arc between
  std::vector<std::vector<Link>> earlier;   // the columns with an entry in a row, and its place
};

// Eliminates a node of least degree each time. Returns each node's neighbours when its turn came.
inline std::vector<std::vector<Index>> eliminate(std::vector<std::vector<Index>> neighbours,
                                                 std::vector<Index>& order, std::size_t most_fill,
                                                 Poll& poll) {
  using Entry = std::pair<std::size_t, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (Index node = 0; node < Index(neighbours.size()); ++node) {
    std::vector<Index>& own = neighbours[node];
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
    queue.push({own.size(), node});
  }
  std::vector<bool> is_gone(neighbours.size(), false);
  std::vector<Index> merged;
  for (std::size_t fill = 0; !queue.empty();) {
    const auto [degree, node] = queue.top();
    queue.pop();
    if (is_gone[node] || degree != neighbours[node].size()) continue;
    is_gone[node] = true;
    order.push_back(node);
    if ((fill += degree) > most_fill) throw std::length_error("too much fill");
    for (const Index other : neighbours[node]) {
      merged.clear();
      std::ranges::set_union(neighbours[other], neighbours[node], std::back_inserter(merged));
      std::erase_if(merged, [&, gone = node](Index each) { return each == gone || each == other; });
      neighbours[other] = merged;
      queue.push({merged.size(), other});
      poll.should_stop(0, merged.size() + 1);
    }
  }
  return neighbours;
}

inline Pattern analyse(Index num_nodes, std::span<const Index> tail, std::span<const Index> head,
                       std::size_t most_fill, Poll& poll) {
  std::vector<std::vector<Index>> neighbours(num_nodes);
  for (std::size_t arc = 0; arc < tail.size(); ++arc) {
    if (tail[arc] == head[arc]) continue;
    neighbours[tail[arc]].push_back(head[arc]);
    neighbours[head[arc]].push_back(tail[arc]);
  }
  std::vector<Index> order;
  neighbours = eliminate(std::move(neighbours), order, most_fill, poll);

  Pattern pattern;
  pattern.number.resize(num_nodes);
  pattern.incident.resize(num_nodes);
  pattern.earlier.resize(num_nodes);
  for (Index column = 0; column < num_nodes; ++column) pattern.number[order[column]] = column;
  for (Index column = 0; column < num_nodes; ++column) {
    for (const Index node : neighbours[order[column]])
      pattern.later.push_back(pattern.number[node]);
    std::sort(pattern.later.begin() + pattern.first.back(), pattern.later.end());
    for (Index place = pattern.first.back(); place < Index(pattern.later.size()); ++place) {
      pattern.earlier[pattern.later[place]].push_back({column, place});
    }
    pattern.first.push_back(Index(pattern.later.size()));
  }
  for (Index arc = 0; arc < Index(tail.size()); ++arc) {
    const Index from = pattern.number[tail[arc]], to = pattern.number[head[arc]];
    pattern.tail.push_back(from);
    pattern.head.push_back(to);
    if (from == to) continue;
    pattern.incident[from].push_back({to, arc});
    pattern.incident[to].push_back({from, arc});
  }
  return pattern;
}

}  // namespace pwlflow::blocks
