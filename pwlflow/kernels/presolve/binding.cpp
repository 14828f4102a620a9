// The steps of presolve, and a quick survey of what they would find.
#include "common/python.hpp"
#include "presolve/parallel_arcs.hpp"
#include "presolve/thin_nodes.hpp"

namespace pwlflow::presolve {
namespace {

// Samples pairs of nodes by a hash, so that parallel arcs are drawn together. An arc's key is its
// pair, and then a bit for its direction.
std::vector<std::int64_t> sample_pairs(std::span<const Index> tail, std::span<const Index> head) {
  constexpr std::size_t kWanted = 2000;
  const auto share = std::uint32_t(std::min(1.0, 1.0 * kWanted / (tail.size() + 1)) * UINT32_MAX);
  std::vector<std::int64_t> keys;
  for (std::size_t arc = 0; arc < tail.size(); ++arc) {
    const auto [low, high] = std::minmax(tail[arc], head[arc]);
    const std::uint64_t pair = std::uint64_t(low) << 31 | high, mixed = pair * 0x9E3779B97F4A7C15;
    if (((mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9) >> 32 > share) continue;
    keys.push_back(2 * pair + (tail[arc] > head[arc]));
  }
  return keys;
}

// Fixed arcs do not count.
std::vector<Index> degrees(const Network& network) {
  std::vector<Index> degree(network.num_nodes());
  for (Index arc = 0; arc < network.num_arcs(); ++arc) {
    const DirectedArc own(network, arc);
    if (own.low() < own.high()) ++degree[own.from()], ++degree[own.to()];
  }
  return degree;
}

nb::dict to_fields(ReducedNetwork net) {
  nb::dict fields;
  const auto put = [&](const char* name, auto& values) {
    fields[name] = to_numpy(std::move(values));
  };
  put("tail", net.tail), put("head", net.head), put("offset", net.offset);
  put("supply", net.supply), put("lower", net.lower), put("end", net.end), put("slope", net.slope);
  put("no_lower", net.no_lower), put("no_upper", net.no_upper);
  return fields;
}

template <class Step>
nb::class_<Step> bind_step(nb::module_& module, const char* name) {
  const auto apply = [](nb::handle packed) {
    const Network network = view_network<Number>(packed);
    try {
      return without_gil([&] { return new Step(network); });
    } catch (NoOptimum) {
      return static_cast<Step*>(nullptr);
    }
  };
  return nb::class_<Step>(module, name)
      .def_static("apply", apply, nb::keep_alive<0, 1>())
      .def("take_network", [](Step& step) { return to_fields(std::move(step.reduced)); });
}

}  // namespace

NB_MODULE(_presolve, module) {
  module.def("sample_pairs", [](Input<Index> tail, Input<Index> head) {
    return to_numpy(without_gil([&] { return sample_pairs(view(tail), view(head)); }));
  });
  module.def("degrees", [](nb::handle packed) {
    const Network network = view_network<Number>(packed);
    return to_numpy(without_gil([&] { return degrees(network); }));
  });
  bind_step<ParallelArcs>(module, "ParallelArcs")
      .def("restore", [](ParallelArcs& step, Input<Number> flow, nb::handle price) {
        auto restored = without_gil([&] { return step.restore_flow(view(flow)); });
        return nb::make_tuple(to_numpy(std::move(restored)), price);
      });
  bind_step<ThinNodes>(module, "ThinNodes")
      .def("restore", [](ThinNodes& step, Input<Number> flow, Input<Number> price) {
        auto both = without_gil([&] { return step.restore(view(flow), view(price)); });
        return nb::make_tuple(to_numpy(std::move(both.first)), to_numpy(std::move(both.second)));
      });
}

}  // namespace pwlflow::presolve
