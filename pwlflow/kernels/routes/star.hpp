// A graph with lengths, as the arcs that leave each node.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "common/memory.hpp"
#include "common/numbers.hpp"

namespace pwlflow::routes {

class Star {
 public:
  struct Step {
    double length;
    Index head, arc;
  };

  // Lengths are 0 or more; an infinite one closes its arc.
  Star(Index num_nodes, std::span<const Index> tail, std::span<const Index> head,
       std::span<const double> length)
      : tail_(tail), first_step_(num_nodes + 2, 0), step_of_(tail.size()), steps_(tail.size()) {
    for (const Index node : tail) ++first_step_[node + 2];
    std::partial_sum(first_step_.begin(), first_step_.end(), first_step_.begin());
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      steps_[step_of_[arc] = first_step_[tail[arc] + 1]++] = {length[arc], head[arc], arc};
    }
  }

  void set_length(Index arc, double length) { steps_[step_of_[arc]].length = length; }
  void set_lengths(std::span<const double> length) {
    for (Step& step : steps_) step.length = length[step.arc];
  }

  Index num_nodes() const { return Index(first_step_.size()) - 2; }
  Index tail(Index arc) const { return tail_[arc]; }
  double length(Index arc) const { return steps_[step_of_[arc]].length; }
  Index first_step(Index node) const { return first_step_[node]; }
  const Step* steps() const { return steps_.data(); }
  std::span<const Step> leaving(Index node) const {
    return {steps() + first_step_[node], steps() + first_step_[node + 1]};
  }

 private:
  std::span<const Index> tail_;
  std::vector<Index> first_step_, step_of_;
  Buffer<Step> steps_;
};

// The same arcs both ways: `backward` has them turned round.
struct Stars {
  Star forward, backward;

  Stars(Index num_nodes, std::span<const Index> tail, std::span<const Index> head,
        std::span<const double> length)
      : forward(num_nodes, tail, head, length), backward(num_nodes, head, tail, length) {}

  void set_length(Index arc, double length) {
    forward.set_length(arc, length), backward.set_length(arc, length);
  }
};

}  // namespace pwlflow::routes
