// The checks of checks/optimality.py in one pass, for numbers of 64 bits. It uses no engine's code.
// It only ever confirms: of anything else, the reference in Python finds and names the fault.
#include <algorithm>
#include <optional>
#include <vector>

#include "common/buffers.hpp"

namespace pwlflow::check {
namespace {

using Network = NetworkView<std::int64_t>;
using Numbers = std::span<const std::int64_t>;

bool is_feasible(const Network& net, Numbers flow) {
  if (flow.size() != net.tail.size()) return false;
  std::vector<std::int64_t> excess(net.supply.begin(), net.supply.end());
  bool is_faulty = false;
  for (Index arc = 0; arc < net.num_arcs(); ++arc) {
    const Index last = net.is_linear() ? arc : net.offset[arc + 1] - 1;
    is_faulty |= !net.no_lower[arc] && flow[arc] < net.lower[arc];
    is_faulty |= !net.no_upper[arc] && flow[arc] > net.end[last];
    std::int64_t &at_tail = excess[net.tail[arc]], &at_head = excess[net.head[arc]];
    is_faulty |= __builtin_sub_overflow(at_tail, flow[arc], &at_tail);
    is_faulty |= __builtin_add_overflow(at_head, flow[arc], &at_head);
  }
  return !is_faulty && std::ranges::count(excess, 0) == net.num_nodes();
}

// No segment that could take more is cheaper than the tension, and none that has flow is dearer.
// Adds the integral of the slopes from 0 to the flow.
bool check_arc(const Network& net, Index arc, std::int64_t flow, Wide tension, Wide& cost) {
  const Index first = net.is_linear() ? arc : net.offset[arc];
  const Index last = net.is_linear() ? arc : net.offset[arc + 1] - 1;
  const bool can_fall = net.no_lower[arc] || flow > net.lower[arc];
  const bool can_rise = net.no_upper[arc] || flow < net.end[last];
  if (!can_fall && flow != net.lower[arc]) return false;
  if (!can_rise && flow != net.end[last]) return false;

  const auto breakpoints = net.end.subspan(first, last - first);
  const auto passed = [&](auto position) { return first + (position - breakpoints.begin()); };
  const auto below = passed(std::ranges::lower_bound(breakpoints, flow));
  const auto above = passed(std::ranges::upper_bound(breakpoints, flow));
  if (can_rise && tension > net.slope[above]) return false;
  if (can_fall && tension < net.slope[below]) return false;

  const std::int64_t low = std::min<std::int64_t>(flow, 0), high = std::max<std::int64_t>(flow, 0);
  std::int64_t reached = low;
  for (auto segment = passed(std::ranges::upper_bound(breakpoints, low)); reached < high;
       ++segment) {
    const std::int64_t stop = segment == last ? high : std::min(net.end[segment], high);
    const Wide paid = (Wide{stop} - reached) * net.slope[segment];
    if (__builtin_add_overflow(cost, flow < 0 ? -paid : paid, &cost)) return false;
    reached = stop;
  }
  return true;
}

// Most arcs of a linear network are idle, and need only cost no less than their tension.
bool is_rightly_idle(const Network& net, Index arc, std::int64_t flow, Wide tension) {
  return net.is_linear() && (flow | net.lower[arc] | net.no_lower[arc]) == 0 && net.end[arc] >= 0 &&
         tension <= net.slope[arc];
}

std::optional<Wide> proven_cost(const Network& net, Numbers flow, Numbers price) {
  std::vector<Wide> excess(net.supply.begin(), net.supply.end());
  Wide cost = 0;
  for (Index arc = 0; arc < net.num_arcs(); ++arc) {
    const Index tail = net.tail[arc], head = net.head[arc];
    const Wide tension = Wide{price[head]} - price[tail];
    if (is_rightly_idle(net, arc, flow[arc], tension)) continue;
    if (!check_arc(net, arc, flow[arc], tension, cost)) return {};
    excess[tail] -= flow[arc];
    excess[head] += flow[arc];
  }
  if (std::ranges::any_of(excess, [](Wide amount) { return amount != 0; })) return {};
  return cost;
}

nb::object optimal_cost(nb::handle network, nb::handle flows, nb::handle prices) {
  const Network net = network_of(network);
  const auto flow = entries_of<const std::int64_t>(flows),
             price = entries_of<const std::int64_t>(prices);
  if (flow.size() != net.tail.size() || price.size() != net.supply.size()) return nb::none();
  std::optional<Wide> cost;
  {
    const nb::gil_scoped_release release;
    cost = proven_cost(net, flow, price);
  }
  if (!cost) return nb::none();
  return nb::make_tuple(static_cast<std::int64_t>(*cost >> 64), static_cast<std::uint64_t>(*cost));
}

}  // namespace

NB_MODULE(_check, module) {
  module.def("optimal_cost", &optimal_cost);
  module.def("is_feasible", [](nb::handle network, nb::handle flows) {
    const Network net = network_of(network);
    const auto flow = entries_of<const std::int64_t>(flows);
    const nb::gil_scoped_release release;
    return is_feasible(net, flow);
  });
}

}  // namespace pwlflow::check
