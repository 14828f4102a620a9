// The pass over arcs that checks/multi/payments.py makes for local prices. It uses no engine's
// code.
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "common/adjacency.hpp"
#include "common/python.hpp"

namespace pwlflow::multi_check {
namespace {

// An arc as seen from one of its ends.
struct Link {
  double length;
  Index other_end, arc;
};

class Arcs {
 public:
  Arcs(Index num_nodes, Input<Index> tail, Input<Index> head, Input<double> length)
      : leaving_(by_end(num_nodes, tail, head, length)),
        entering_(by_end(num_nodes, head, tail, length)),
        listed_(num_nodes, kUnlisted) {}

  // Row `i` lists `size[i]` nodes with their prices, and all others have the price `rest[i]`.
  // `asked` has nodes too, `num_asked[i]` for each row. The caller has checked all these indices.
  nb::tuple scan(Input<double> rest, Input<Index> size, Input<Index> node, Input<double> price,
                 Input<std::int64_t> num_asked, Input<Index> asked) {
    std::vector<double> answers;
    Found found;
    std::size_t first = 0;
    for (Index row = 0; row < Index(rest.size()); first += size(row++)) {
      const auto nodes = view(node).subspan(first, size(row));
      for (std::size_t at = 0; at < nodes.size(); ++at) {
        const double own = listed_[nodes[at]] = price(first + at);
        __builtin_prefetch((own < rest(row) ? leaving_ : entering_)[nodes[at]].data());
      }
      for (const Index each : view(asked).subspan(answers.size(), num_asked(row))) {
        answers.push_back(price_at(each, rest(row)));
      }
      for (const Index each : nodes) find_negative_arcs(each, rest(row), found);
      found.row.resize(found.arc.size(), row);
      for (const Index each : nodes) listed_[each] = kUnlisted;
    }
    return nb::make_tuple(to_numpy(std::move(answers)), to_numpy(std::move(found.row)),
                          to_numpy(std::move(found.arc)), to_numpy(std::move(found.reduced_cost)));
  }

 private:
  static constexpr double kUnlisted = std::numeric_limits<double>::quiet_NaN();

  struct Found {
    std::vector<Index> row, arc;
    std::vector<double> reduced_cost;

    void add_if_negative(Index its_arc, double its_reduced_cost) {
      if (its_reduced_cost < 0) arc.push_back(its_arc), reduced_cost.push_back(its_reduced_cost);
    }
  };

  static Adjacency<Link> by_end(Index num_nodes, Input<Index> end, Input<Index> other_end,
                                Input<double> length) {
    return {num_nodes, [&](auto add) {
              for (Index arc = 0; arc < Index(end.size()); ++arc) {
                add(end(arc), Link{length(arc), other_end(arc), arc});
              }
            }};
  }

  double price_at(Index node, double rest) const {
    return std::isnan(listed_[node]) ? rest : listed_[node];
  }

  // The price rises only along arcs from a node below `rest`, or to a node above it.
  void find_negative_arcs(Index node, double rest, Found& found) const {
    const double price = listed_[node];
    if (price < rest) {
      for (const auto [length, head, arc] : leaving_[node]) {
        found.add_if_negative(arc, length - (price_at(head, rest) - price));
      }
    } else if (price > rest) {
      for (const auto [length, tail, arc] : entering_[node]) {
        const double before = price_at(tail, rest);
        if (before >= rest) found.add_if_negative(arc, length - (price - before));  // else: above
      }
    }
  }

  Adjacency<Link> leaving_, entering_;
  Buffer<double> listed_;
};

}  // namespace

NB_MODULE(_multi_check, module) {
  nb::class_<Arcs>(module, "Arcs")
      .def(nb::init<Index, Input<Index>, Input<Index>, Input<double>>())
      .def("scan", &Arcs::scan);
}

}  // namespace pwlflow::multi_check
