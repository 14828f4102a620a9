// The searches from many origins, round after round as the tolls change.
//
// Origins whose searches cover much of the graph go in bundles or, failing that, repair their last
// trees. On a large graph, one with a single destination searches from both ends, and under tolls
// in a corridor. Once there are landmarks, one with few destinations tries them. Each
// keeps to what took least work. That depends on the calls so far, and not on the threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <optional>
#include <span>
#include <vector>

#include "common/parallel.hpp"
#include "common/poll.hpp"
#include "routes/bundling.hpp"
#include "routes/corridor.hpp"
#include "routes/landmarks.hpp"
#include "routes/two_way_search.hpp"
#include "routes/workspace.hpp"

namespace pwlflow::routes {

class Searches {
 public:
  // Of one origin.
  struct Routes {
    std::vector<double> distance;
    std::vector<Index> pair, size, arcs;
  };

  explicit Searches(Layout layout)
      : layout_(layout),
        floor_(layout.num_nodes, layout.tail, layout.head, layout.floor),
        usual_(floor_),
        history_(layout.origin.size()) {
    form_bundles();
  }

  void place_landmarks() { landmarks_.emplace(floor_, layout_.destinations.arcs); }

  // The nodes that a search from each of these origins settled last, where landmarks could help.
  std::size_t directable_work(std::span<const Index> origins) const {
    std::size_t work = 0;
    for (const Index each : origins) {
      if (is_narrow(each) && !history_[each].corridor) work += history_[each].undirected_work;
    }
    return work;
  }

  // The distance of each pair of these origins, and the paths that are shorter than `to_beat`.
  std::vector<Routes> route(std::span<const Index> origins, Lengths lengths,
                            std::span<const double> to_beat, int threads, Poll& poll) {
    std::vector<Routes> parts(origins.size());
    const auto record = [&](std::size_t at, const auto& search) {
      Routes& found = parts[at];
      Index pair = Index(layout_.destinations.offset[origins[at]]);
      found.distance.reserve(layout_.destinations[origins[at]].size());
      for (const Index destination : layout_.destinations[origins[at]]) {
        found.distance.push_back(search.distance(destination));
        if (found.distance.back() < to_beat[pair]) {
          const std::size_t before = found.arcs.size();
          search.trace(destination, found.arcs);
          found.pair.push_back(pair);
          found.size.push_back(Index(found.arcs.size() - before));
        }
        ++pair;
      }
    };
    share_out(origins, lengths, threads, poll, record, [&](std::size_t at, Workspace& space) {
      const Index each = origins[at];
      const History& history = history_[each];
      if (has_two_ends(each) &&
          search_corridor(space, each, to_beat[layout_.destinations.offset[each]])) {
        record(at, space.forward());
      } else if (landmarks_ && is_narrow(each) && history.directed_work < history.undirected_work) {
        record(at, search_directed(space.forward(), each));
      } else if (has_two_ends(each)) {
        const TwoWaySearch search = search_both_ways(space, each);
        record(at, search);
        if (lengths.is_untolled) keep_proof(space, each, search);
      } else {
        record(at, search_forward(space.forward(), each));
      }
    });
    return parts;
  }

  // Node prices that prove the distances from these origins: they rise along no arc by more than
  // its length. For a tree they are its distances, but at most that of the farthest destination.
  std::vector<Prices> prices(std::span<const Index> origins, Lengths lengths, int threads,
                             Poll& poll) {
    std::vector<Prices> parts(origins.size());
    const auto record = [&](std::size_t at, const auto& tree) {
      Prices& prices = parts[at];
      for (const Index node : layout_.destinations[origins[at]]) {
        prices.rest = std::max(prices.rest, tree.distance(node));
      }
      prices.reserve(tree.settled().size());
      for (const Index node : tree.settled()) {
        if (tree.distance(node) < prices.rest) prices.add(node, tree.distance(node));
      }
    };
    share_out(origins, lengths, threads, poll, record, [&](std::size_t at, Workspace& space) {
      const Index each = origins[at];
      if (!has_two_ends(each)) return record(at, search_forward(space.forward(), each));
      const auto& proof = history_[each].proof;
      const bool holds = proof && space.length_of(proof->path) == proof->length;
      parts[at] = holds ? proof->prices : search_both_ways(space, each).prices();
    });
    return parts;
  }

 private:
  static constexpr std::size_t kThreadWork = 1 << 14;  // origins times arcs, to pay for a thread
  static constexpr std::size_t kMostKept = 1 << 26;    // nodes in all kept orders
  static constexpr std::size_t kFewDestinations = 3;   // more lie all round their origin
  static constexpr Index kLargeGraph = 2000;  // nodes, from which a narrow search beats a repair
  static constexpr std::size_t kLeastBundle = 4;
  static constexpr double kReach = 1.1;  // of a corridor, times the length of the best known path
  static constexpr double kWidestDetour = 1.5;  // a path so much longer makes it too wide
  static constexpr int kMostCorridors = 4;

  // Prices from before any toll stay feasible. They prove a path for as long as that pays none.
  struct Proof {
    Prices prices;
    std::vector<Index> path;
    double length;
  };

  struct History {
    double distance = 0;  // that the last search from both ends found
    std::optional<Proof> proof;
    std::vector<Index> order;
    std::optional<Corridor> corridor;
    int corridors = 0;  // made so far
    std::size_t undirected_work = 0, directed_work = 0;
  };

  bool is_narrow(Index each) const {
    return layout_.num_nodes > kLargeGraph && layout_.destinations[each].size() <= kFewDestinations;
  }
  bool has_two_ends(Index each) const {
    return is_narrow(each) && layout_.destinations[each].size() == 1;
  }

  // Origins with the same terms are neighbours in the layout.
  void form_bundles() {
    std::vector<Bundle::Member> alike;
    for (Index each = 0; each < Index(history_.size()); ++each) {
      if (layout_.num_nodes <= kLargeGraph) history_[each].undirected_work = layout_.num_nodes;
      if (!is_narrow(each)) alike.push_back({each, layout_.origin[each]});
      const bool is_last = each + 1 == Index(history_.size());
      if (!is_last && layout_.terms_class[each + 1] == layout_.terms_class[each]) continue;
      if (alike.size() >= kLeastBundle) Bundle::form(floor_.forward, alike, bundles_);
      alike.clear();
    }
  }

  const ShortestTree& search_forward(ShortestTree& tree, Index each) {
    History& history = history_[each];
    if (!history.order.empty()) return tree.regrow(history.order), tree;
    tree.grow(layout_.origin[each], layout_.destinations[each]);
    const bool is_wide = 4 * tree.settled().size() > std::size_t(layout_.num_nodes);
    if (is_wide && !is_narrow(each) && history_.size() * layout_.num_nodes <= kMostKept) {
      tree.complete();
      history.order.assign(tree.settled().begin(), tree.settled().end());
    }
    history.undirected_work = tree.settled().size();
    return tree;
  }

  const ShortestTree& search_directed(ShortestTree& tree, Index each) {
    const auto destinations = layout_.destinations[each];
    tree.grow(layout_.origin[each], destinations, landmarks_->bound_to(destinations));
    history_[each].directed_work = 2 * tree.settled().size();  // the bounds double a node's cost
    return tree;
  }

  TwoWaySearch search_both_ways(Workspace& space, Index each) {
    const TwoWaySearch search(space.forward(), space.backward(), layout_.origin[each],
                              layout_.destinations[each].front());
    history_[each].undirected_work = search.num_settled();
    history_[each].distance = search.distance(kNone);
    return search;
  }

  void keep_proof(const Workspace& space, Index each, const TwoWaySearch& search) {
    History& history = history_[each];
    if (history.distance == kUnreached || !has_room(search.num_settled())) return;
    std::vector<Index> path;
    search.trace(kNone, path);
    history.proof = {search.prices(), path, space.length_of(path)};
  }

  // For an origin to keep a number with each of so many nodes.
  bool has_room(std::size_t nodes) const { return 4 * nodes * history_.size() <= kMostKept; }

  // Returns whether the forward tree holds a shortest path. One of the `known` length exists.
  bool search_corridor(Workspace& space, Index each, double known) {
    History& history = history_[each];
    auto& corridor = history.corridor;
    bool is_found = corridor && corridor->search(space.forward(), space.onwards());
    const bool is_near = known > 0 && known <= kWidestDetour * history.distance;
    if (!is_found && is_near && history.corridors < kMostCorridors) {
      ++history.corridors;
      corridor.emplace(space.floor_forward(), space.floor_backward(), layout_.origin[each],
                       layout_.destinations[each].front(), kReach * known);
      is_found = corridor->search(space.forward(), space.onwards());
    }
    if (!corridor) return false;
    const std::size_t work = space.forward().settled().size() + corridor->size() / 16;
    if (work > history.undirected_work || !has_room(corridor->size())) {
      corridor.reset(), history.corridors = kMostCorridors;
    }
    return is_found;
  }

  // What a thread takes at a time: some places in the list of origins, and perhaps their bundle.
  struct Task {
    std::vector<Index> places;
    Bundle* bundle;
    std::size_t work;  // in nodes settled, if the origins went one by one
  };

  std::vector<Task> tasks_for(std::span<const Index> origins) {
    std::vector<Index> place(history_.size(), kNone);
    for (Index at = 0; at < Index(origins.size()); ++at) place[origins[at]] = at;
    std::vector<Task> tasks;
    for (Bundle& bundle : bundles_) {
      Task task{{}, &bundle, 0};
      for (const Index each : bundle.origins()) {
        task.places.push_back(place[each]);
        if (place[each] != kNone) task.work += history_[each].undirected_work;
      }
      if (!bundle.beats(task.work)) continue;
      for (const Index each : bundle.origins()) place[each] = kNone;
      tasks.push_back(std::move(task));
    }
    for (const Index each : origins) {
      if (place[each] != kNone) tasks.push_back({{place[each]}, nullptr, 0});
    }
    return tasks;
  }

  // For each place in `origins`, calls either `record(place, lane)` or `search(place, workspace)`.
  template <class Record, class Search>
  void share_out(std::span<const Index> origins, Lengths lengths, int threads, Poll& poll,
                 Record&& record, Search&& search) {
    if (origins.empty()) return;
    usual_.forward.set_lengths(lengths.usual), usual_.backward.set_lengths(lengths.usual);
    const std::vector<Task> tasks = tasks_for(origins);
    const auto perform = [&](const Task& task, Workspace& space) {
      const Index first = task.bundle ? task.bundle->origins()[0] : origins[task.places[0]];
      space.use_terms(layout_.terms_class[first]);
      const bool is_grown =
          task.bundle && task.bundle->grow(floor_.forward, space.bundle(), task.work);
      for (int lane = 0; lane < int(task.places.size()); ++lane) {
        const Index at = task.places[lane];
        if (at == kNone) continue;
        is_grown ? record(at, TreeBundle::Lane(space.bundle(), lane)) : search(at, space);
      }
    };

    const std::size_t useful =
        std::min(origins.size() * layout_.tail.size() / kThreadWork, tasks.size());
    std::vector<std::exception_ptr> failures(std::clamp<std::size_t>(useful, 1, threads));
    std::atomic<std::size_t> next = 0;
    run_in_threads(int(failures.size()), [&](int thread) {
      try {
        Workspace space(layout_, lengths, usual_, floor_);
        for (std::size_t at; (at = next++) < tasks.size();) {
          perform(tasks[at], space);
          if (thread == 0) poll.should_stop(0, layout_.tail.size());
        }
      } catch (...) {  // such as the end of the time, which `poll` throws
        failures[thread] = std::current_exception();
        next = tasks.size();
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  Layout layout_;
  Stars floor_, usual_;
  std::vector<History> history_;
  std::vector<Bundle> bundles_;
  std::optional<Landmarks> landmarks_;
};

}  // namespace pwlflow::routes
