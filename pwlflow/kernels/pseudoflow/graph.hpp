// The residual graph of a maximum-flow problem, without its terminals.
//
// Arcs at the source and the sink start full, and become the excesses and deficits of their other
// ends. What cannot be sent is taken off them again when the flow is read back.
#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "common/memory.hpp"
#include "common/numbers.hpp"

namespace pwlflow {

template <class Number>
struct FlowProblem {
  std::span<const Index> tail, head;
  std::span<const Number> forward, backward;  // residual capacities; no `backward` means all 0
  std::span<const Number> supply;
  Index source, sink;  // of unlimited supply and demand, or `kNone`

  Index num_nodes() const { return static_cast<Index>(supply.size()); }
  Index num_arcs() const { return static_cast<Index>(tail.size()); }
  Number backward_of(Index arc) const { return backward.empty() ? 0 : backward[arc]; }
  bool is_terminal(Index node) const { return node == source || node == sink; }

  bool is_inner(Index arc) const {
    return !is_terminal(tail[arc]) && !is_terminal(head[arc]) && tail[arc] != head[arc];
  }

  // The flow that fills an arc which is not inner, away from the source or towards the sink.
  Number filling(Index arc) const {
    if (tail[arc] == head[arc]) return 0;
    return tail[arc] == source || head[arc] == sink ? forward[arc] : -backward_of(arc);
  }
};

template <class Flow, class Excess>
class FlowGraph {
 public:
  using Number = Stored<Flow>;

  struct Arc {
    Arc() {}  // left unset until it is placed
    Arc(Index head, Index reverse) : head(head), reverse(reverse), residual(0), both_ways(0) {}

    // Known without a visit to the reverse arc, which would miss the cache.
    Flow reverse_residual() const { return both_ways - residual; }

    Index head, reverse;
    Flow residual, both_ways;
  };

  struct Range {
    Index first, stop;
  };

  explicit FlowGraph(const FlowProblem<Number>& problem)
      : arcs_of(problem.num_nodes()),
        excess(problem.supply.begin(), problem.supply.end()),
        problem_(problem),
        flow_(problem.num_arcs()) {
    for (Index arc = 0; arc < problem.num_arcs(); ++arc) {
      const Index tail = problem.tail[arc], head = problem.head[arc];
      if (problem.is_inner(arc)) {
        ++arcs_of[tail].stop, ++arcs_of[head].stop;
      } else {
        const Excess amount = problem.filling(arc);
        excess[tail] -= amount, excess[head] += amount;
      }
    }
    if (problem.source != kNone) excess[problem.source] = excess[problem.sink] = 0;
    first_excess = excess;
    std::uint32_t places = 0;
    for (Range& range : arcs_of) {
      range.first = places;
      places += std::exchange(range.stop, range.first);
    }
    arcs.resize(places);
    for (Index arc = 0; arc < problem.num_arcs(); ++arc) {
      if (const Index ahead = arc + kLookAhead; ahead + kLookAhead < problem.num_arcs()) {
        for (const auto& ends : {problem.tail, problem.head}) {
          __builtin_prefetch(&arcs_of[ends[ahead + kLookAhead]]);
          __builtin_prefetch(arcs.data() + arcs_of[ends[ahead]].stop);
        }
      }
      flow_[arc] = problem.is_inner(arc) ? add(arc) : kNone;
    }
  }

  Index num_nodes() const { return problem_.num_nodes(); }
  std::int64_t size() const { return num_arcs_ + 4 * std::int64_t{num_nodes()}; }

  // Whether most links can carry flow either way, as those of an image or a street map can.
  bool is_mostly_two_way() const { return 4 * num_two_way_ > num_arcs_; }

  // The lesser of all excess and all deficit.
  double most_to_send() const {
    double given = 0, wanted = 0;
    for (const Excess own : excess) {
      given += double(std::max<Excess>(own, 0)), wanted -= double(std::min<Excess>(own, 0));
    }
    return std::min(given, wanted);
  }

  // Fills the paths of one arc from an excess to a deficit, which need no search.
  void send_to_neighbours() {
    for (Index node = 0; node < num_nodes(); ++node) {
      for (Index at = arcs_of[node].first; at < arcs_of[node].stop && excess[node] > 0; ++at) {
        Arc& arc = arcs[at];
        const Excess amount = std::min<Excess>({excess[node], -excess[arc.head], arc.residual});
        if (amount <= 0) continue;
        push(arc, amount);
        excess[node] -= amount, excess[arc.head] += amount;
      }
    }
  }

  void push(Arc& arc, Flow amount) {
    arc.residual -= amount;
    arcs[arc.reverse].residual += amount;
  }

  // The flow on the problem's arcs. No node may have more excess or deficit than it began with.
  Buffer<Number> take_flows() && {
    for (Index arc = 0; arc < problem_.num_arcs(); ++arc) {
      if (arc + kLookAhead < problem_.num_arcs()) {
        __builtin_prefetch(arcs.data() + Index(flow_[arc + kLookAhead] / 2));
      }
      flow_[arc] =
          flow_[arc] == kNone ? relieve(arc) : remove(arc, arcs[flow_[arc] / 2], flow_[arc] % 2);
    }
    return std::move(flow_);
  }

  Buffer<Range> arcs_of;
  Buffer<Arc> arcs;
  Buffer<Excess> first_excess, excess;  // negative for a deficit

 private:
  static constexpr Index kLookAhead = 12;
  static constexpr Index kSearchedForTwin = 8;

  // Parallel and opposite arcs share one pair of residual arcs, which halves a lattice.
  // Returns twice the place of the pair's earlier one, plus 1 if that runs against `arc`.
  std::int64_t add(Index arc) {
    const Index tail = problem_.tail[arc], head = problem_.head[arc];
    const Flow forward = problem_.forward[arc], backward = problem_.backward_of(arc);
    Range& own = arcs_of[tail];
    Index place = own.first;
    const Index stop = std::min(own.stop, place + kSearchedForTwin);
    while (place < stop && arcs[place].head != head) ++place;
    if (place == stop || arcs[place].both_ways > kInfinite<Flow> - forward - backward) {
      place = own.stop++;
      arcs[place] = Arc(head, arcs_of[head].stop);
      arcs[arcs_of[head].stop++] = Arc(tail, place);
      num_arcs_ += 2;
    }
    Arc &along = arcs[place], &against = arcs[along.reverse];
    num_two_way_ += (against.residual > 0 && along.residual == 0) || backward > 0;
    along.residual += forward, against.residual += backward;
    against.both_ways = along.both_ways += forward + backward;
    return 2 * std::int64_t{std::min(place, along.reverse)} + (along.reverse < place);
  }

  // Takes one arc out of its pair, with as little flow as the others allow.
  Flow remove(Index arc, Arc& pair, bool runs_against) {
    const Flow forward = problem_.forward[arc], backward = problem_.backward_of(arc);
    const Flow along = runs_against ? pair.reverse_residual() : pair.residual;
    const Flow flow =
        std::max<Flow>(forward - along, 0) - std::max<Flow>(backward - (pair.both_ways - along), 0);
    pair.residual -= runs_against ? backward + flow : forward - flow;
    pair.both_ways -= forward + backward;
    return flow;
  }

  // The flow on a terminal's arc, once it has taken back what its other end could not pass on.
  Excess relieve(Index arc) {
    const Index tail = problem_.tail[arc], head = problem_.head[arc];
    const Excess full = problem_.filling(arc);
    const Excess low = std::min<Excess>(full, 0), high = std::max<Excess>(full, 0);
    const Excess relief = std::clamp<Excess>(excess[head] - excess[tail], low, high);
    if (!problem_.is_terminal(head)) excess[head] -= relief;
    if (!problem_.is_terminal(tail)) excess[tail] += relief;
    return full - relief;
  }

  const FlowProblem<Number> problem_;
  Buffer<Number> flow_;  // until it is taken, what `add` returned for each arc
  std::int64_t num_arcs_ = 0, num_two_way_ = 0;
};

}  // namespace pwlflow
