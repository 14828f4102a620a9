// The two methods that work on a residual graph.
#include "common/python.hpp"
#include "residual/cost_scaling.hpp"
#include "residual/paths.hpp"

namespace pwlflow::residual {
namespace {

// Runs `Method` on a task from Python.
template <template <class> class Method>
nb::tuple run_task(nb::handle task, std::int64_t option) {
  return with_widths(task.attr("widths"), [&]<class Flow, class Cost>() -> nb::tuple {
    using Sum = Stored<Cost>;
    const auto numbers = [&](const char* name) { return view_packed_field<Sum>(task, name); };
    const auto network = view_network<Sum>(task.attr("network"));
    const auto start = numbers("flow"), start_potential = numbers("negated_potential"),
               far = numbers("far");
    const int threads = nb::cast<int>(task.attr("threads"));
    const nb::object should_stop = task.attr("should_stop");
    Poll poll = make_poll(should_stop);

    Buffer<Sum> flow, potential(start_potential.begin(), start_potential.end());
    std::vector<Index> tree_arcs;
    const auto [ending, iterations] = [&] {
      const nb::gil_scoped_release release;
      try {
        // Few solves take less, so on one thread a quick simplex is done before this begins.
        poll.expect_more(200.0 * network.num_arcs() + 1500.0 * network.num_nodes());
        Graph<Flow, Cost> graph(network, start, Flow(far[0]), threads, poll);
        Method<Graph<Flow, Cost>> method(graph, potential, poll, option);
        const Ending ended = method.solve();
        flow = graph.flows();
        tree_arcs = graph.likely_tree_arcs(potential);
        return std::pair(ended, method.iterations());
      } catch (Stopped) {
        return std::pair(Ending::kStopped, std::int64_t{0});
      }
    }();
    return nb::make_tuple(static_cast<int>(ending), iterations, to_numpy(std::move(flow)),
                          to_numpy(std::move(potential)), to_numpy(std::move(tree_arcs)));
  });
}

}  // namespace

NB_MODULE(_residual, module) {
  module.def("shortest_paths", &run_task<ShortestPaths>);
  module.def("cost_scaling", &run_task<CostScaling>);
}

}  // namespace pwlflow::residual
