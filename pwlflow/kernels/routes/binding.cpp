// The paths and cycles of multicommodity flow. A `check` that is passed in throws to stop a call.
#include <vector>

#include "common/python.hpp"
#include "routes/cycle_moves.hpp"
#include "routes/forest.hpp"
#include "routes/path_moves.hpp"
#include "routes/searches.hpp"
#include "routes/splitting.hpp"

namespace pwlflow::routes {
namespace {

using Indices = Input<Index>;
using Offsets = Input<std::int64_t>;
using Reals = Input<double>;
template <class T>
using Updated = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<T> edit(const Updated<T>& array) {
  return {array.data(), array.size()};
}

template <class T>
std::span<T> edit_field(nb::handle owner, const char* name) {
  return edit(nb::cast<Updated<T>>(owner.attr(name), /*convert=*/false));
}

template <class... Vectors>
nb::tuple to_arrays(Vectors&... vectors) {
  return nb::make_tuple(to_numpy(std::move(vectors))...);
}

// One field of all the parts, end to end.
template <class Part, class T>
nb::object joined(const std::vector<Part>& parts, std::vector<T> Part::* field) {
  std::size_t size = 0;
  for (const Part& part : parts) size += (part.*field).size();
  std::vector<T> whole;
  whole.reserve(size);
  for (const Part& part : parts)
    whole.insert(whole.end(), (part.*field).begin(), (part.*field).end());
  return to_numpy(std::move(whole));
}

template <class Work>
auto without_gil(Work&& work) {
  const nb::gil_scoped_release release;
  return work();
}

void start_searches(Searches* self, nb::handle layout) {
  const auto indices = [&](const char* name) { return view_field<Index>(layout, name); };
  const auto offsets = [&](const char* name) { return view_field<std::int64_t>(layout, name); };
  new (self) Searches({nb::cast<Index>(layout.attr("num_nodes")),
                       indices("tail"),
                       indices("head"),
                       indices("origin"),
                       view_field<double>(layout, "floor"),
                       {offsets("first_pair"), indices("destination")},
                       indices("terms_class"),
                       {offsets("first_special"), indices("special_arc")}});
}

void place_landmarks(Searches& self) {
  without_gil([&] { self.place_landmarks(); });
}

std::size_t directable_work(const Searches& self, Indices origins) {
  return self.directable_work(view(origins));
}

nb::tuple route(Searches& self, Indices origins, Reals usual, Reals special, bool is_untolled,
                Reals to_beat, int threads, nb::handle check) {
  Poll poll = make_poll(check);
  const auto parts = without_gil([&] {
    return self.route(view(origins), {view(usual), view(special), is_untolled}, view(to_beat),
                      threads, poll);
  });
  using Routes = Searches::Routes;
  return nb::make_tuple(joined(parts, &Routes::distance), joined(parts, &Routes::pair),
                        joined(parts, &Routes::size), joined(parts, &Routes::arcs));
}

nb::tuple prices(Searches& self, Indices origins, Reals usual, Reals special, int threads,
                 nb::handle check) {
  Poll poll = make_poll(check);
  const auto parts = without_gil(
      [&] { return self.prices(view(origins), {view(usual), view(special)}, threads, poll); });
  std::vector<double> rest;
  std::vector<Index> size;
  for (const Prices& part : parts)
    rest.push_back(part.rest), size.push_back(Index(part.node.size()));
  return nb::make_tuple(to_numpy(std::move(rest)), to_numpy(std::move(size)),
                        joined(parts, &Prices::node), joined(parts, &Prices::price));
}

nb::object path_sums(Offsets offset, Indices arcs, Reals value) {
  const PathsView paths{view(offset), view(arcs)};
  std::vector<double> sums(offset.size() - 1, 0);
  for (std::size_t path = 0; path < sums.size(); ++path) {
    double sum = 0;
    for (const Index arc : paths[path]) sum += value.data()[arc];
    sums[path] = sum;
  }
  return to_numpy(std::move(sums));
}

nb::object row_loads(Offsets offset, Indices arcs, Reals flow, Indices arc_row, Index num_rows) {
  const PathsView paths{view(offset), view(arcs)};
  std::vector<double> load(num_rows + 1, 0);  // the first is of the arcs without a row
  for (std::size_t path = 0; path < flow.size(); ++path) {
    const double amount = flow.data()[path];
    if (amount == 0) continue;
    for (const Index arc : paths[path]) load[arc_row.data()[arc] + 1] += amount;
  }
  load.erase(load.begin());
  return to_numpy(std::move(load));
}

nb::tuple chosen_paths(Offsets offset, Indices arcs, Input<bool> is_chosen) {
  const PathsView paths{view(offset), view(arcs)};
  std::vector<std::int64_t> new_offset{0};
  std::vector<Index> new_arcs;
  new_arcs.reserve(arcs.size());
  for (std::size_t path = 0; path < is_chosen.size(); ++path) {
    if (!is_chosen(path)) continue;
    new_arcs.insert(new_arcs.end(), paths[path].begin(), paths[path].end());
    new_offset.push_back(new_arcs.size());
  }
  return to_arrays(new_offset, new_arcs);
}

nb::tuple detour_columns(Offsets offset, Indices arcs, Indices from, Indices to, Indices arc_row,
                         Index num_rows) {
  std::vector<Index> columns, rows;
  std::vector<double> values;
  const PathsView paths{view(offset), view(arcs)};
  PathDifference difference(view(arc_row), num_rows);
  for (Index column = 0; column < Index(to.size()); ++column) {
    const auto key = from(column) == kNone ? std::span<const Index>() : paths[from(column)];
    for (const auto [row, count] : difference(key, paths[to(column)])) {
      columns.push_back(column), rows.push_back(row), values.push_back(count);
    }
  }
  return to_arrays(columns, rows, values);
}

nb::object root_forest(Index num_nodes, Indices tail, Indices head, Indices arcs) {
  return to_numpy(rooted_forest(num_nodes, view(tail), view(head), view(arcs)));
}

nb::object joining_arcs(Indices tail, Indices head, Indices parent_arc, Indices nodes) {
  return to_numpy(arcs_between(view(tail), view(head), view(parent_arc), view(nodes)));
}

void equilibrate(nb::handle paths, nb::handle arcs, nb::handle terms, nb::handle schedule,
                 nb::handle check) {
  const auto indices = view_field<Index>;
  const auto reals = view_field<double>;
  const auto arc_row = indices(terms, "arc_row");
  Lagrangian lagrangian(reals(terms, "penalty"), reals(terms, "overload"),
                        edit_field<double>(terms, "multiplier"),
                        nb::cast<double>(terms.attr("ceiling")));
  const PathMoves::Paths known{{view_field<std::int64_t>(paths, "offset"), indices(paths, "arcs")},
                               indices(paths, "pair"),
                               nb::cast<Index>(paths.attr("num_pairs")),
                               reals(paths, "cost"),
                               edit_field<double>(paths, "flow")};
  std::vector<Index> rows;
  for (const Index arc : indices(arcs, "arc")) rows.push_back(arc_row[arc]);
  CycleMoves cycles({indices(arcs, "tail"), indices(arcs, "head"), rows, reals(arcs, "cost"),
                     reals(arcs, "upper"), edit_field<double>(arcs, "flow")},
                    edit_field<Index>(arcs, "parent_arc"), lagrangian);
  const int sweeps = nb::cast<int>(schedule.attr("sweeps"));
  const int period = nb::cast<int>(schedule.attr("period"));
  const double step = nb::cast<double>(schedule.attr("multiplier_step"));
  const double least_saving = nb::cast<double>(schedule.attr("least_saving"));
  Poll poll = make_poll(check);

  const nb::gil_scoped_release release;
  PathMoves detours(known, arc_row, lagrangian, least_saving);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const std::size_t work = sweep % period == 0 ? detours.sweep_all() + cycles.sweep_all()
                                                 : detours.sweep_active() + cycles.sweep_active();
    lagrangian.update_multipliers(step);
    poll.should_stop(0, work);
  }
}

nb::tuple split_flow(Index num_nodes, Indices tail, Indices head, Reals flow, Index origin,
                     Indices destination, Reals demand) {
  std::vector<Index> od_pairs, num_arcs, arcs;
  std::vector<double> amounts;
  {
    const nb::gil_scoped_release release;
    FlowSplitter splitter(num_nodes, view(tail), view(head), view(flow), origin);
    for (Index od_pair = 0; od_pair < Index(demand.size()); ++od_pair) {
      splitter.serve(destination(od_pair), demand(od_pair), [&](auto path, double amount) {
        od_pairs.push_back(od_pair);
        amounts.push_back(amount);
        num_arcs.push_back(Index(path.size()));
        arcs.insert(arcs.end(), path.begin(), path.end());
      });
    }
  }
  return to_arrays(od_pairs, amounts, num_arcs, arcs);
}

}  // namespace

NB_MODULE(_routes, module) {
  nb::class_<Searches>(module, "Searches")
      .def("__init__", &start_searches, nb::keep_alive<1, 2>())
      .def("place_landmarks", &place_landmarks)
      .def("directable_work", &directable_work)
      .def("route", &route)
      .def("prices", &prices);
  module.def("path_sums", &path_sums);
  module.def("row_loads", &row_loads);
  module.def("chosen_paths", &chosen_paths);
  module.def("detour_columns", &detour_columns);
  module.def("root_forest", &root_forest);
  module.def("joining_arcs", &joining_arcs);
  module.def("equilibrate", &equilibrate);
  module.def("split_flow", &split_flow);
}

}  // namespace pwlflow::routes
