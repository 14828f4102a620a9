// The default entering rule.
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "simplex/pricing.hpp"

namespace pwlflow::simplex {

inline double knob(const char* name, double fallback) {
  const char* text = std::getenv(name);
  return text ? std::atof(text) : fallback;
}

// Prices a block of arcs a pivot, as strips from all over the arc table, so that the order of the
// input matters little. The strips' winners wait in a short list, and the best of the list enters.
template <class Basis>
class BlockRule {
 public:
  using Cost = typename Basis::Cost;

  explicit BlockRule(const Basis& basis)
      : strip_(knob("L", 128)),
        num_strips_((basis.num_arcs() + strip_ - 1) / strip_),
        strips_per_block_(std::max(1.0, knob("B", 0.5) * std::sqrt(basis.num_arcs()) / strip_)),
        stride_(std::max(1.0, num_strips_ * knob("S", 0.381966))),
        list_size_(knob("K", 16)) {
    while (std::gcd(stride_, num_strips_) > 1 && num_strips_ > 0) ++stride_;
  }

  Index choose(const Basis& basis, const Pivot<typename Basis::Flow>&) {
    std::size_t kept = 0;
    for (const auto& waiting : list_) {
      list_[kept] = {basis.gain(waiting.arc), waiting.arc};
      kept += list_[kept].gain > 0;
    }
    list_.resize(kept);
    for (Index done = 0; done < num_strips_ && (done < strips_per_block_ || list_.empty());
         ++done) {
      const Index first = next_strip_ * strip_, stop = std::min(first + strip_, basis.num_arcs());
      next_strip_ += stride_;
      if (next_strip_ >= num_strips_) next_strip_ -= num_strips_;
      offer(best_arc(basis.arcs, basis.tree.prices(), first, stop, vectors_));
      priced += strip_;
    }
    if (list_.empty()) return kNone;
    return std::ranges::max(list_, {}, &Candidate<Cost>::gain).arc;
  }
  std::int64_t priced = 0;

 private:
  void offer(const Candidate<Cost>& winner) {
    if (winner.gain == 0) return;
    if (list_.size() < list_size_) return list_.push_back(winner);
    auto& weakest = *std::ranges::min_element(list_, {}, &Candidate<Cost>::gain);
    if (weakest.gain < winner.gain) weakest = winner;
  }

  Index strip_, num_strips_, strips_per_block_, stride_, next_strip_ = 0;
  std::size_t list_size_;
  std::vector<Candidate<Cost>> list_;
  bool vectors_ = use_avx2();
};

}  // namespace pwlflow::simplex
