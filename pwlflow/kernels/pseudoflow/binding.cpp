// Maximum flow by search trees, and by the pseudoflow method where those are slow.
#include "common/python.hpp"
#include "pseudoflow/pseudoflow.hpp"
#include "pseudoflow/search_trees.hpp"

namespace pwlflow {
namespace {

template <class Number>
FlowProblem<Number> view_problem(nb::handle problem) {
  return {view_field<Index>(problem, "tail"),
          view_field<Index>(problem, "head"),
          view_packed_field<Number>(problem, "forward"),
          view_packed_field<Number>(problem, "backward"),
          view_packed_field<Number>(problem, "supply"),
          nb::cast<Index>(problem.attr("source")),
          nb::cast<Index>(problem.attr("sink"))};
}

template <class Number>
struct Result {
  bool finished = false;
  Buffer<Number> flow;
  Buffer<std::uint8_t> sink_side;
  std::int64_t augmenting_paths = 0, mergers = 0, global_relabels = 0;
};

template <class Flow, class Excess>
Result<Stored<Flow>> maximise(const FlowProblem<Stored<Flow>>& problem, int search_passes,
                              Poll poll) {
  const nb::gil_scoped_release release;
  Result<Stored<Flow>> result;
  FlowGraph<Flow, Excess> graph(problem);
  const double at_first = graph.most_to_send();
  graph.send_to_neighbours();
  // Trees mend easily where links go both ways. Elsewhere they only finish what is nearly done:
  // the flow of a search that gives up is often in the pseudoflow method's way.
  if (!graph.is_mostly_two_way()) {
    search_passes = std::min<int>(search_passes, 8 * graph.most_to_send() <= at_first);
  }
  Ending ending = Ending::kGaveUp;
  if (search_passes > 0) {
    SearchTrees<Flow, Excess> trees(graph, poll);
    ending = trees.augment(search_passes);
    result.finished = ending == Ending::kMaximum;
    result.sink_side = trees.sink_side();
    result.augmenting_paths = trees.paths;
  }
  if (ending == Ending::kGaveUp) {
    Pseudoflow<Flow, Excess> pseudoflow(graph, poll);
    if (pseudoflow.send_excess()) {
      result.sink_side = pseudoflow.sink_side();
      result.finished = pseudoflow.return_excess(result.sink_side);
    }
    result.mergers = pseudoflow.mergers, result.global_relabels = pseudoflow.global_relabels;
  }
  if (result.finished) result.flow = std::move(graph).take_flows();
  return result;
}

nb::dict solve(nb::handle problem, nb::handle widths, int search_passes, nb::handle should_stop) {
  return with_widths(widths, [&]<class Flow, class Excess>() {
    auto result = maximise<Flow, Excess>(view_problem<Stored<Flow>>(problem), search_passes,
                                         make_poll(should_stop));
    nb::dict fields;
    fields["finished"] = result.finished;
    fields["flow"] = to_numpy(std::move(result.flow));
    fields["sink_side"] = to_numpy(std::move(result.sink_side));
    fields["augmenting_paths"] = result.augmenting_paths;
    fields["mergers"] = result.mergers;
    fields["global_relabels"] = result.global_relabels;
    return fields;
  });
}

}  // namespace

NB_MODULE(_pseudoflow, module) { module.def("solve", &solve); }

}  // namespace pwlflow
