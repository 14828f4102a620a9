// The whole shortest-path trees of sixteen origins at once, each in a lane of the vector registers.
//
// This is a label-correcting method. Of the nodes whose labels have fallen, it always takes the
// first in a given order. It visits a node several times, but a visit serves all lanes and needs no
// heap. Origins that lie close together agree best on the order, and so take the fewest visits.
// It keeps only distances: to find some paths from them takes less time than to keep all parents.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "common/cpu.hpp"
#include "routes/node_heap.hpp"
#include "routes/star.hpp"

namespace pwlflow::routes {

class TreeBundle {
 public:
  static constexpr int kLanes = 16;

  // The tree of one origin, which answers as a `ShortestTree` does.
  class Lane {
   public:
    Lane(TreeBundle& bundle, int lane) : bundle_(bundle), lane_(lane) {}

    double distance(Index node) const { return bundle_.distance_[node].lane[lane_]; }

    // Searches backwards over the tight arcs, depth first. Only those of length 0 can mislead it.
    void trace(Index node, std::vector<Index>& arcs) const {
      const Star& backward = bundle_.graph_.backward;
      const std::uint64_t now = ++bundle_.now_;
      while (node != bundle_.origins_[lane_]) {
        bundle_.traced_at_[node] = now;
        const auto entering = backward.leaving(node);
        const auto step = std::ranges::find_if(entering, [&](const Star::Step& each) {
          return distance(each.head) + each.length == distance(node) &&
                 bundle_.traced_at_[each.head] != now;
        });
        if (step != entering.end()) {
          arcs.push_back(step->arc), node = step->head;
        } else {
          node = backward.tail(arcs.back()), arcs.pop_back();
        }
      }
    }

    std::span<const Index> settled() const { return bundle_.order_; }

   private:
    TreeBundle& bundle_;
    int lane_;
  };

  explicit TreeBundle(const Stars& graph)
      : graph_(graph),
        distance_(graph.forward.num_nodes()),
        traced_at_(distance_.size(), 0),
        rank_(distance_.size()),
        waiting_(distance_.size() / 64 + 1) {}

  // `order` lists the nodes that any arcs lead to from the origins, near ones first. Returns the
  // number of visits, and gives up once that is past `most_visits`.
  std::size_t grow(std::span<const Index> origins, std::span<const Index> order,
                   std::size_t most_visits) {
    origins_ = origins, order_ = order;
    for (Index rank = 0; rank < Index(order.size()); ++rank) rank_[order[rank]] = rank;
    for (Lanes& each : distance_) each.lane.fill(kUnreached);
    std::ranges::fill(waiting_, 0);
    for (std::size_t lane = 0; lane < origins.size(); ++lane) {
      distance_[origins[lane]].lane[lane] = 0;
      waiting_[rank_[origins[lane]] / 64] |= std::uint64_t{1} << rank_[origins[lane]] % 64;
    }
    return use_avx2_ ? correct_avx2(most_visits) : correct<Two>(most_visits);
  }

  // Sorts the order of the last `grow` by the distances that it found, which suits the next.
  void improve_order(std::span<Index> order) const {
    std::vector<std::pair<double, Index>> keyed;
    keyed.reserve(order.size());
    for (const Index node : order) {
      double sum = 0, count = 0;
      for (const double distance : distance_[node].lane) {
        if (distance < kUnreached) sum += distance, ++count;
      }
      keyed.emplace_back(count > 0 ? sum / count : kUnreached, node);
    }
    std::ranges::sort(keyed);
    for (std::size_t at = 0; at < order.size(); ++at) order[at] = keyed[at].second;
  }

 private:
  using Two [[gnu::vector_size(16)]] = double;
  using Four [[gnu::vector_size(32)]] = double;

  struct alignas(64) Lanes {
    std::array<double, kLanes> lane;
  };

  PWLFLOW_AVX2 std::size_t correct_avx2(std::size_t most) { return correct<Four>(most); }

  template <class Vector>
  [[gnu::always_inline]] std::size_t correct(std::size_t most_visits) {
    constexpr int kVectors = sizeof(Lanes) / sizeof(Vector);
    std::size_t visits = 0;
    for (std::size_t word = 0; word < waiting_.size() && visits <= most_visits;) {
      if (waiting_[word] == 0) {
        ++word;
        continue;
      }
      const Index node = order_[64 * word + std::countr_zero(waiting_[word])];
      waiting_[word] &= waiting_[word] - 1;
      ++visits;
      Vector here[kVectors];
      for (int i = 0; i < kVectors; ++i) here[i] = reinterpret_cast<Vector*>(&distance_[node])[i];
      for (const Star::Step step : graph_.forward.leaving(node)) {
        const bool has_fallen = relax(here, step);
        const std::size_t rank = rank_[step.head];
        waiting_[rank / 64] |= std::uint64_t{has_fallen} << rank % 64;
        word = std::min(word, rank / 64 | (std::size_t{has_fallen} - 1));
      }
    }
    return visits;
  }

  // Returns whether the distance of the step's head fell in some lane.
  template <class Vector, int kVectors>
  [[gnu::always_inline]] bool relax(const Vector (&here)[kVectors], Star::Step step) {
    const auto distance = reinterpret_cast<Vector*>(&distance_[step.head]);
    decltype(here[0] < here[0]) has_fallen{};
    for (int i = 0; i < kVectors; ++i) {
      const Vector there = here[i] + step.length, before = distance[i];
      has_fallen |= there < before;
      distance[i] = there < before ? there : before;
    }
    std::int64_t any = 0;
    for (int i = 0; i < kLanes / kVectors; ++i) any |= has_fallen[i];
    return any != 0;
  }

  const Stars& graph_;
  std::vector<Lanes> distance_;
  std::vector<std::uint64_t> traced_at_;
  std::uint64_t now_ = 0;
  std::vector<Index> rank_;             // in the order
  std::vector<std::uint64_t> waiting_;  // a bit for each rank
  std::span<const Index> origins_, order_;
  bool use_avx2_ = use_avx2();
};

}  // namespace pwlflow::routes
