// The master problem of column generation on paths. A `check` that is passed in throws to stop it.
#include "common/python.hpp"
#include "dense_master/path_simplex.hpp"

namespace pwlflow::dense_master {
namespace {

void start(PathSimplex* self, nb::handle problem) {
  const auto reals = [&](const char* name) { return view_field<double>(problem, name); };
  using Updated = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  const auto price = nb::cast<Updated>(problem.attr("price"), /*convert=*/false);
  new (self) PathSimplex({view_field<Index>(problem, "arc_row"),
                          reals("capacity"),
                          reals("demand"),
                          {price.data(), price.size()},
                          nb::cast<double>(problem.attr("ceiling")),
                          nb::cast<double>(problem.attr("amount_noise")),
                          nb::cast<double>(problem.attr("cost_noise")),
                          nb::cast<Index>(problem.attr("most_rows"))});
}

nb::object solve(PathSimplex& self, nb::handle pool, std::int64_t most_pivots, nb::handle check) {
  const Paths paths{{view_field<std::int64_t>(pool, "offset"), view_field<Index>(pool, "arcs")},
                    view_field<Index>(pool, "pair"),
                    view_field<double>(pool, "cost")};
  Poll poll = make_poll(check);
  std::optional<std::vector<double>> flow;
  {
    const nb::gil_scoped_release release;
    flow = self.solve(paths, most_pivots, poll);
  }
  return flow ? to_numpy(std::move(*flow)) : nb::none();
}

}  // namespace

NB_MODULE(_dense_master, module) {
  nb::class_<PathSimplex>(module, "PathSimplex")
      .def("__init__", &start, nb::keep_alive<1, 2>())
      .def("solve", &solve)
      .def_prop_ro("num_rows", &PathSimplex::num_rows)
      .def_prop_ro("pivots", &PathSimplex::pivots);
}

}  // namespace pwlflow::dense_master
