// The linear algebra of the multicommodity interior-point methods. To stop, `should_stop` raises.
#include "blocks/ainv.hpp"
#include "blocks/blocks.hpp"
#include "blocks/cholesky.hpp"
#include "common/python.hpp"

namespace pwlflow::blocks {
namespace {

template <class Work>
auto polled(nb::handle should_stop, Work&& work) {
  Poll poll = make_poll(should_stop);
  const nb::gil_scoped_release release;
  return work(poll);
}

template <class Factor>
void bind(nb::module_& module, const char* name) {
  using Self = Blocks<Factor>;
  nb::class_<Self>(module, name)
      .def("__init__",
           [](Self* self, Index count, Index num_nodes, Input<Index> tail, Input<Index> head,
              std::size_t most_fill, nb::handle stop) {
             polled(stop, [&](Poll& poll) {
               new (self) Self(analyse(num_nodes, view(tail), view(head), most_fill, poll), count);
             });
           })
      .def("factor",
           [](Self& self, Input<double> weights, double drop_tolerance, nb::handle stop) {
             return polled(stop, [&](Poll& poll) {
               return self.factor(view(weights), drop_tolerance, poll);
             });
           })
      .def("solve",
           [](const Self& self, Input<double> amounts, nb::handle stop) {
             return to_numpy(
                 polled(stop, [&](Poll& poll) { return self.solve(view(amounts), poll); }));
           })
      .def("multiply",
           [](const Self& self, Input<Index> arcs, Input<double> toll, nb::handle stop) {
             return to_numpy(polled(
                 stop, [&](Poll& poll) { return self.multiply(view(arcs), view(toll), poll); }));
           })
      .def("submatrix", [](const Self& self, Input<Index> arcs, nb::handle stop) {
        return to_numpy(polled(stop, [&](Poll& poll) { return self.submatrix(view(arcs), poll); }));
      });
}

}  // namespace

NB_MODULE(_blocks, module) {
  bind<Cholesky>(module, "CholeskyBlocks");
  bind<Ainv>(module, "AinvBlocks");
}

}  // namespace pwlflow::blocks
