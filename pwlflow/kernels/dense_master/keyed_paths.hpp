// The known paths of origin-destination pairs, and their lengths as the prices move.
//
// Each pair has a *key* path, a shortest one. The others are its *options*.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "common/adjacency.hpp"
#include "routes/paths.hpp"

namespace pwlflow::dense_master {

using routes::RowChange;

struct Paths {
  routes::PathsView arcs;
  std::span<const Index> pair;
  std::span<const double> cost;
};

class KeyedPaths {
 public:
  struct Option {
    Index path, key;
  };

  explicit KeyedPaths(Index num_pairs) : key_(num_pairs, kNone) {}

  // The paths may only have grown at their end. A key stays unless it is too long by over `noise`.
  void renew(Paths paths, auto&& toll_of_arc, double noise) {
    paths_ = paths;
    of_pair_.emplace(num_pairs(), [&](auto add) {
      for (Index path = 0; path < size(); ++path) add(paths.pair[path], path);
    });
    length_.assign(paths.cost.begin(), paths.cost.end());
    for (Index pair = 0; pair < num_pairs(); ++pair) {
      const auto own = of_pair(pair);
      for (const Index path : own.first(own.size() > 1 ? own.size() : 0)) {
        for (const Index arc : arcs(path)) length_[path] += toll_of_arc(arc);
      }
      const Index best = std::ranges::min(own, {}, [&](Index path) { return length_[path]; });
      if (key_[pair] == kNone || length_[best] < length_[key_[pair]] - noise) key_[pair] = best;
    }
  }

  Index size() const { return Index(paths_.pair.size()); }
  Index num_pairs() const { return Index(key_.size()); }
  Index pair(Index path) const { return paths_.pair[path]; }
  Index key(Index pair) const { return key_[pair]; }
  std::span<const Index> arcs(Index path) const { return paths_.arcs[path]; }
  std::span<const Index> of_pair(Index pair) const { return (*of_pair_)[pair]; }

  // Lists the options, and by constraint how each differs from its present key.
  void list_options(routes::PathDifference& difference, Index num_constraints) {
    options_.clear();
    place_.resize(size());
    std::vector<std::pair<Index, Entry>> entries;
    for (Index path = 0; path < size(); ++path) {
      const Index its_key = key(pair(path));
      if (path == its_key) continue;
      place_[path] = Index(options_.size());
      options_.push_back({path, its_key});
      for (const auto [constraint, count] : difference(arcs(its_key), arcs(path))) {
        entries.push_back({constraint, {path, count}});
      }
    }
    by_constraint_.emplace(num_constraints, [&](auto add) {
      for (const auto& [constraint, entry] : entries) add(constraint, entry);
    });
  }

  std::span<const Option> options() const { return options_; }

  void make_key(Index path) {
    const Index old = std::exchange(key_[pair(path)], path);
    options_[place_[old] = place_[path]].path = old;
    for (const Index other : of_pair(pair(path))) {
      if (other != path) options_[place_[other]].key = path;
    }
  }

  // The prices of the constraints are to change at these rates.
  void set_direction(std::span<const double> direction) {
    rate_.assign(size(), 0);
    for (Index constraint = 0; constraint < Index(direction.size()); ++constraint) {
      const double rate = direction[constraint];
      if (rate == 0) continue;
      for (const auto [path, count] : (*by_constraint_)[constraint]) rate_[path] += count * rate;
    }
  }

  // By how much an option is longer than its key, and how fast that falls along the direction.
  double reduced_cost(Option option) const { return length_[option.path] - length_[option.key]; }
  double fall(Option option) const { return rate_[option.key] - rate_[option.path]; }

  void advance(double step) {
    for (Index path = 0; path < size(); ++path) length_[path] += step * rate_[path];
  }

 private:
  struct Entry {
    Index path;
    float count;
  };

  Paths paths_;
  std::optional<Adjacency<Index>> of_pair_;
  std::vector<Index> key_;
  std::vector<double> length_, rate_;  // each up to a constant for its pair
  std::vector<Option> options_;
  std::vector<Index> place_;  // in `options_`, by path
  std::optional<Adjacency<Entry>> by_constraint_;
};

}  // namespace pwlflow::dense_master
