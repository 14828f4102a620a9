// Many shortest paths between pairs of nodes, each of which may have to avoid one edge.
//
// Dijkstra's method runs from both ends, and the end with less work behind and before it goes next.
// So a node of huge degree, or a wide plain of free edges, is entered only if nothing else is left.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <vector>

#include "common/adjacency.hpp"

namespace pwlflow {

template <class Length>
class Detours {
 public:
  static constexpr Length kUnreached = kInfinite<Length>;

  // The edges come shortest first, and none is negative.
  Detours(Index num_nodes, std::span<const Index> origin, std::span<const Index> target,
          std::span<const Length> length)
      : sides_{Side(num_nodes, origin, target, length), Side(num_nodes, target, origin, length)} {}

  Length shortest(Index from, Index to, Index avoided) {
    if (from == to) return 0;
    auto& [forwards, backwards] = sides_;
    forwards.restart(from);
    backwards.restart(to);
    Length best = kUnreached;
    while (forwards.has_next() && backwards.has_next()) {
      const bool is_forwards = forwards.work_after_next() <= backwards.work_after_next();
      Side &own = sides_[!is_forwards], &other = sides_[is_forwards];
      const Length radius = own.queue.front().first + other.queue.front().first;
      if (radius >= best) break;
      const auto [distance, node] = own.pop();
      for (const auto& [length, next, edge] : own.edges[node]) {
        // The other side has been through every node that is nearer to it than its radius.
        if (radius + length >= best) break;
        ++own.work;
        if (edge == avoided) continue;
        own.reach(next, distance + length);
        if (other.distance[next] != kUnreached) {
          best = std::min(best, distance + length + other.distance[next]);
        }
      }
    }
    return best;
  }

  std::int64_t last_work() const { return sides_[0].work + sides_[1].work; }

 private:
  struct Edge {
    Length length;
    Index next, number;
  };

  struct Side {
    Side(Index num_nodes, std::span<const Index> near, std::span<const Index> far,
         std::span<const Length> length)
        : edges(num_nodes,
                [&](auto add) {
                  for (Index edge = 0; edge < Index(near.size()); ++edge) {
                    add(near[edge], Edge{length[edge], far[edge], edge});
                  }
                }),
          distance(num_nodes, kUnreached) {}

    void restart(Index node) {
      for (const Index old : reached) distance[old] = kUnreached;
      reached.clear();
      queue.clear();
      work = 0;
      reach(node, 0);
    }

    void reach(Index node, Length at) {
      if (at >= distance[node]) return;
      if (distance[node] == kUnreached) reached.push_back(node);
      queue.emplace_back(distance[node] = at, node);
      std::ranges::push_heap(queue, std::greater{});
    }

    std::pair<Length, Index> pop() {
      std::ranges::pop_heap(queue, std::greater{});
      const auto nearest = queue.back();
      queue.pop_back();
      return nearest;
    }

    bool has_next() {
      while (!queue.empty() && queue.front().first > distance[queue.front().second]) pop();
      return !queue.empty();
    }

    std::int64_t work_after_next() const { return work + edges[queue.front().second].size(); }

    Adjacency<Edge> edges;
    std::vector<Length> distance;
    std::vector<Index> reached;
    std::vector<std::pair<Length, Index>> queue;
    std::int64_t work = 0;
  };

  std::array<Side, 2> sides_;
};

}  // namespace pwlflow
