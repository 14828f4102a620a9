// Merges all arcs between two nodes, either way round, into one piecewise-linear arc.
//
// The cheapest way to carry a total is to fill their segments in the order of slope, so those are
// the merged arc's segments. Flows count from each arc's anchor, the one nearest 0 that it allows.
// Nodes and prices stay as they are.
#pragma once

#include <algorithm>
#include <numeric>

#include "presolve/reduced.hpp"

namespace pwlflow::presolve {

class ParallelArcs {
 public:
  explicit ParallelArcs(const Network& network) : net_(network), flow_(network.num_arcs()) {
    reduced.supply.assign(net_.supply.begin(), net_.supply.end());
    const std::vector<Index> first = list_segments();
    reduced.end.reserve(segments_.size()), reduced.slope.reserve(segments_.size());
    std::vector<Range> range_to(net_.num_nodes());
    for (Index node = 0; node < net_.num_nodes(); ++node) {
      group_by_neighbour(first[node], first[node + 1], range_to);
      for (const Index to : neighbours_) merge(node, to, std::exchange(range_to[to], {}));
    }
  }

  // Spends the step.
  Buffer<Number> restore_flow(std::span<const Number> merged_flow) {
    Index at = 0;
    for (std::size_t arc = 0; arc < merged_.size(); ++arc) {
      const auto [base, rising, stop] = merged_[arc];
      Number rest = merged_flow[arc] - base;
      if (rest < 0) add_flow(segments_[rising - 1], std::exchange(rest, 0));
      for (; at < rising; ++at) add_flow(segments_[at], std::max<Number>(segments_[at].length, 0));
      for (; at < stop; ++at) {
        const Number length = segments_[at].length, filled = std::min(rest, std::abs(length));
        add_flow(segments_[at], filled + std::min<Number>(length, 0));
        rest -= filled;
      }
    }
    return std::move(flow_);
  }

  ReducedNetwork reduced;

 private:
  struct Segment {
    Segment() {}  // leaves the memory untouched
    Segment(Index to, Index directed, Number slope, Number length)
        : to(to), directed(directed), slope(slope), length(length) {}

    Index to, directed;
    Number slope;
    Number length;  // negative below the anchor
  };
  struct Range {
    Index first = 0, stop = 0;
  };
  struct Merged {
    Number base;         // its flow when the segments before `rising` are full, and no others
    Index rising, stop;  // `rising` follows the last segment without a lower bound
  };

  // Lists each segment under the lesser of its two nodes. Returns where each node's list begins.
  std::vector<Index> list_segments() {
    std::vector<Index> first(net_.num_nodes() + 2);
    for_each_segment([&](Index from, const Segment&) { ++first[from + 2]; });
    std::partial_sum(first.begin(), first.end(), first.begin());
    segments_.resize(first.back());
    for_each_segment([&](Index from, const Segment& own) { segments_[first[from + 1]++] = own; });
    for (Index arc = 0; arc < net_.num_arcs(); ++arc) {
      if (is_plain(arc)) continue;
      const DirectedArc own(net_, arc);
      if ((flow_[arc] = anchor(own)) == 0) continue;
      reduced.supply[own.from()] -= flow_[arc], reduced.supply[own.to()] += flow_[arc];
    }
    return first;
  }

  // Each range grows outwards from its anchor, so tiers that come in order of cost need no sorting.
  void group_by_neighbour(Index at, Index stop, std::vector<Range>& range_to) {
    ungrouped_.assign(segments_.begin() + at, segments_.begin() + stop);
    neighbours_.clear();
    for (const Segment& segment : ungrouped_) {
      auto& [below, all] = range_to[segment.to];
      below += segment.length < 0;
      if (all++ == 0) neighbours_.push_back(segment.to);
    }
    for (const Index to : neighbours_) {
      const auto [below, all] = range_to[to];
      range_to[to] = {at + below, at + below};
      at += all;
    }
    for (const Segment& segment : ungrouped_) {
      Range& range = range_to[segment.to];
      segments_[segment.length < 0 ? --range.first : range.stop++] = segment;
    }
  }

  // The usual arc, for which there is a shorter way.
  bool is_plain(Index arc) const {
    return net_.is_linear() && net_.lower[arc] == 0 && !net_.no_lower[arc];
  }

  static Number anchor(const DirectedArc& arc) {
    return std::clamp<Number>(0, arc.low(), arc.high());
  }

  template <class Visit>
  void for_each_segment(Visit&& visit) const {
    for (Index each = 0; each < net_.num_arcs(); ++each) {
      const Index directed = net_.tail[each] <= net_.head[each] ? each : ~each;
      if (is_plain(each)) {
        const auto [from, to] = std::minmax(net_.tail[each], net_.head[each]);
        const Number sign = directed < 0 ? -1 : 1;
        const Number length = net_.no_upper[each] ? kNoBound : net_.end[each];
        if (length > 0) visit(from, {to, directed, sign * net_.slope[each], sign * length});
        continue;
      }
      const DirectedArc arc(net_, directed);
      const Number middle = anchor(arc);
      for (Index i = 0; i < arc.segments(); ++i) {
        const Number low = arc.point(i), high = arc.point(i + 1),
                     split = std::clamp(middle, low, high);
        if (low < split) visit(arc.from(), {arc.to(), directed, arc.slope(i), low - split});
        if (split < high) visit(arc.from(), {arc.to(), directed, arc.slope(i), high - split});
      }
    }
  }

  void add_flow(const Segment& segment, Number amount) {
    if (amount == 0) return;
    segment.directed < 0 ? flow_[~segment.directed] -= amount : flow_[segment.directed] += amount;
  }

  void merge(Index from, Index to, Range range) {
    const auto [first, stop] = range;
    // Among equal slopes, those below their anchors come first, so that no flow circles for free.
    const auto order = [](const Segment& x) { return std::tuple(x.slope, x.length, x.directed); };
    const std::span own(segments_.data() + first, stop - first);
    if (!std::ranges::is_sorted(own, {}, order)) std::ranges::sort(own, {}, order);
    Index rising = stop;
    Number base = 0;
    while (rising > first && !is_unbounded(-segments_[rising - 1].length)) {
      base += std::min<Number>(segments_[--rising].length, 0);
    }
    for (Index at = first; at < rising; ++at) {
      if (is_unbounded(segments_[at].length)) throw NoOptimum{};
      base += std::max<Number>(segments_[at].length, 0);
    }
    const bool can_fall = rising > first;
    if (can_fall) reduced.add_segment(base, segments_[rising - 1].slope);
    Number end = base;
    for (Index at = rising; at < stop && !is_unbounded(end); ++at) {
      end += std::abs(segments_[at].length);
      if (at > first && segments_[at - 1].slope == segments_[at].slope) {
        reduced.end.back() = end;
      } else {
        reduced.add_segment(end, segments_[at].slope);
      }
    }
    reduced.add_arc(from, to, can_fall ? -kNoBound : base);
    merged_.push_back({base, rising, stop});
  }

  Network net_;
  Buffer<Number> flow_;
  Buffer<Segment> segments_;
  std::vector<Merged> merged_;
  std::vector<Segment> ungrouped_;  // of one node, as are `neighbours_`
  std::vector<Index> neighbours_;
};

}  // namespace pwlflow::presolve
