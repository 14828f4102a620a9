// Plain graph search.
#include <vector>

#include "common/adjacency.hpp"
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

}  // namespace

NB_MODULE(_graph, module) {
  module.def("reach", [](Input<Index> origin, Input<Index> target, Input<bool> seeds) {
    std::vector<std::uint8_t> reached;
    {
      const nb::gil_scoped_release release;
      reached = reach(view(origin), view(target), view(seeds));
    }
    return to_numpy(std::move(reached));
  });
}

}  // namespace pwlflow
