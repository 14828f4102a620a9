// The out-of-kilter method.
#include <optional>

#include "common/python.hpp"
#include "kilter/kilter.hpp"

namespace pwlflow::kilter {
namespace {

nb::dict solve(nb::handle packed, Input<std::int64_t> flow, Input<std::int64_t> price,
               nb::handle should_stop) {
  const auto network = view_network<Wide>(packed);
  Poll poll = make_poll(should_stop);
  std::optional<OutOfKilter> method;
  const Ending ending = [&] {
    const nb::gil_scoped_release release;
    return method.emplace(network, view_packed<Wide>(flow), view_packed<Wide>(price), poll).solve();
  }();

  nb::dict fields;
  fields["ending"] = static_cast<int>(ending);
  fields["flow"] = to_numpy(std::move(method->flow));
  fields["price"] = to_numpy(std::move(method->price));
  fields["reached"] = to_numpy(std::move(method->reached));
  fields["path"] = to_numpy(std::move(method->path));
  fields["searches"] = method->searches;
  fields["flow_changes"] = method->flow_changes;
  fields["price_changes"] = method->price_changes;
  return fields;
}

}  // namespace

NB_MODULE(_kilter, module) { module.def("solve", &solve); }

}  // namespace pwlflow::kilter
