// Plain graph search.
#include <vector>

#include "common/adjacency.hpp"
#include "common/disjoint_sets.hpp"
#include "common/python.hpp"

namespace pwlflow {
namespace {

std::vector<std::uint8_t> reach(std::span<const Index> origin, std::span<const Index> target,
                                std::span<const bool> seeds) {
  const auto num_nodes = static_cast<Index>(seeds.size());
  const Adjacency<Index> successors(num_nodes, [&](auto add) {
    for (std::size_t arc = 0; arc < origin.size(); ++arc) add(origin[arc], target[arc]);
  });
  std::vector<std::uint8_t> reached(seeds.begin(), seeds.end());
  std::vector<Index> pending;
  for (Index node = 0; node < num_nodes; ++node) {
    if (seeds[node]) pending.push_back(node);
  }
  while (!pending.empty()) {
    const Index node = pending.back();
    pending.pop_back();
    for (const Index next : successors[node]) {
      if (!std::exchange(reached[next], 1)) pending.push_back(next);
    }
  }
  return reached;
}

std::vector<Index> components(std::span<const Index> tail, std::span<const Index> head,
                              Index num_nodes, Index most_nodes) {
  DisjointSets sets(num_nodes);
  std::vector<Index> size(num_nodes, 1);
  for (std::size_t arc = 0; arc < tail.size(); ++arc) {
    Index larger = sets.leader(tail[arc]), smaller = sets.leader(head[arc]);
    if (larger == smaller) continue;
    if (size[larger] < size[smaller]) std::swap(larger, smaller);
    sets.link(larger, smaller);
    if ((size[larger] += size[smaller]) > most_nodes) return {};
  }
  std::vector<Index> leader(num_nodes);
  for (Index node = 0; node < num_nodes; ++node) leader[node] = sets.leader(node);
  return leader;
}

}  // namespace

NB_MODULE(_graph, module) {
  module.def("components", [](Input<Index> tail, Input<Index> head, Index nodes, Index most) {
    return to_numpy(without_gil([&] { return components(view(tail), view(head), nodes, most); }));
  });
  module.def("reach", [](Input<Index> origin, Input<Index> target, Input<bool> seeds) {
    return to_numpy(without_gil([&] { return reach(view(origin), view(target), view(seeds)); }));
  });
}

}  // namespace pwlflow
