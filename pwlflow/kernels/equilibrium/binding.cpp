// Flows on paths under convex costs. Each call is short, so the caller watches the clock.
#include <vector>

#include "common/python.hpp"
#include "equilibrium/assignment.hpp"

namespace pwlflow::equilibrium {
namespace {

using Indices = Input<Index>;
using Reals = Input<double>;

nb::object distances(Forest& forest, Index first, Index stop, Reals length) {
  const std::size_t nodes = forest.num_nodes();
  std::vector<double> table((stop - first) * nodes);
  {
    const nb::gil_scoped_release release;
    forest.share_out(first, stop, [&](Star& graph, ShortestTree& tree, auto next) {
      for (Index arc = 0; arc < forest.num_arcs(); ++arc) graph.set_length(arc, length(arc));
      for (Index root; (root = next()) != kNone;) {
        forest.grow(root, tree);
        double* row = table.data() + (root - first) * nodes;
        for (Index node = 0; node < forest.num_nodes(); ++node) row[node] = tree.distance(node);
      }
    });
  }
  return to_numpy(std::move(table));
}

void set_terms(Assignment& assignment, Reals constant, Indices first, Reals table) {
  const std::span terms(reinterpret_cast<const Term*>(table.data()), table.size() / 4);
  assignment.links().set_terms(view(constant), view(first), terms);
}

nb::tuple evaluate(Assignment& assignment) {
  Links& links = assignment.links();
  links.evaluate_all();
  std::vector<double> flow(links.size()), toll(links.size());
  for (Index arc = 0; arc < links.size(); ++arc) {
    flow[arc] = links.flow(arc), toll[arc] = links.toll(arc);
  }
  return nb::make_tuple(to_numpy(std::move(flow)), to_numpy(std::move(toll)));
}

// Frees each origin as it goes, since the paths are most of the memory.
nb::tuple take_paths(Assignment& assignment) {
  std::vector<Index> od_pair, arcs;
  std::vector<double> amount;
  std::vector<std::int64_t> offset{0};
  std::size_t most_arcs = 0;
  for (const Origin& origin : assignment.origins()) most_arcs += origin.arcs.size();
  arcs.reserve(most_arcs);
  for (Origin& origin : assignment.origins()) {
    for (const Path& path : origin.paths) {
      if (path.flow == 0) continue;
      const auto own = origin.arcs_of(path);
      arcs.insert(arcs.end(), own.begin(), own.end());
      od_pair.push_back(path.od_pair), amount.push_back(path.flow), offset.push_back(arcs.size());
    }
    origin = {origin.first_pair, origin.stop_pair, origin.cost};
  }
  return nb::make_tuple(to_numpy(std::move(od_pair)), to_numpy(std::move(amount)),
                        to_numpy(std::move(offset)), to_numpy(std::move(arcs)));
}

}  // namespace

NB_MODULE(_equilibrium, module) {
  nb::class_<Forest>(module, "Forest")
      .def("__init__",
           [](Forest* self, Index num_nodes, Indices tail, Indices head, Indices roots,
              int threads) {
             new (self) Forest(num_nodes, view(tail), view(head), view(roots), threads);
           })
      .def("distances", &distances);
  nb::class_<Assignment>(module, "Assignment")
      .def(
          "__init__",
          [](Assignment* self, Forest& forest, nb::handle pairs) {
            new (self) Assignment(
                forest, {view_field<Index>(pairs, "first"), view_field<Index>(pairs, "cost_row"),
                         view_field<Index>(pairs, "destination"),
                         view_field<double>(pairs, "demand"), view_field<double>(pairs, "costs")});
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("set_terms", &set_terms)
      .def("search", &Assignment::search, nb::call_guard<nb::gil_scoped_release>())
      .def("sweep", &Assignment::sweep, nb::call_guard<nb::gil_scoped_release>())
      .def("evaluate", &evaluate)
      .def("take_paths", &take_paths);
}

}  // namespace pwlflow::equilibrium
