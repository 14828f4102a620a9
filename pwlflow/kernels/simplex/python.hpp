// Runs the simplex on a `Task` from Python, with any entering rule.
#pragma once

#include "common/python.hpp"
#include "simplex/solve.hpp"

namespace pwlflow::simplex {

// `make_rule(basis, network)` returns the rule. It runs without the GIL.
template <class Flow, class Cost, class MakeRule>
nb::dict run_task(nb::handle task, MakeRule&& make_rule) {
  using Number = Stored<Cost>;
  const auto numbers = [&](const char* name) {
    return view_packed<Number>(nb::cast<Input<std::int64_t>>(task.attr(name), false));
  };
  const auto network = view_network<Number>(task.attr("network"));
  const Start<Number> start{numbers("flow"), numbers("price"),
                            view(nb::cast<Input<Index>>(task.attr("tree_arcs"), false))};
  const auto penalties = numbers("penalties");
  const nb::object should_stop = task.attr("should_stop");
  Poll poll = make_poll(should_stop);

  auto result = [&] {
    const nb::gil_scoped_release release;
    auto basis = BasisBuilder<Flow, Cost>(network, start).build(Cost(penalties[0]));
    auto rule = make_rule(basis, network);
    return Simplex(basis, rule, poll).solve(Cost(penalties[0]), Cost(penalties[1]));
  }();

  nb::dict counters, fields;
  counters["pivots"] = result.counters.pivots;
  counters["basis_changes"] = result.counters.basis_changes;
  counters["degenerate_pivots"] = result.counters.degenerate_pivots;
  fields["counters"] = counters;
  fields["ending"] = static_cast<int>(result.ending);
  fields["flow"] = to_numpy(std::move(result.flow));
  fields["price"] = to_numpy(std::move(result.price));
  fields["tree_arcs"] = to_numpy(std::move(result.tree_arcs));
  fields["cycle"] = to_numpy(std::move(result.cycle));
  return fields;
}

}  // namespace pwlflow::simplex
