// The default entering rule.
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "simplex/pricing.hpp"
#include "simplex/rule.hpp"

namespace pwlflow::simplex {

// Prices a block of arcs a pivot, as strips from all over the arc table, so that the order of the
// input matters little. The strips' winners wait in a short list, and the best of the list enters.
template <class Basis>
class BlockRule final : public EnteringRule<Basis> {
 public:
  using Cost = typename Basis::Cost;

  // Near an optimum, most eligible arcs must enter sooner or later, and a few strips are enough.
  BlockRule(const Basis& basis, bool is_near_optimum)
      : num_strips_((basis.num_arcs() + kStripLength - 1) / kStripLength),
        least_strips_(std::min(strips_in_root(basis), is_near_optimum ? 3 : num_strips_)),
        stride_(std::ceil(num_strips_ * kGoldenSection)),
        is_near_optimum_(is_near_optimum) {
    while (std::gcd(stride_, num_strips_) > 1) ++stride_;
  }

  Index choose(Basis& basis, const Pivot<typename Basis::Flow>& last) override {
    reprice_list(basis);
    // Where pivots are dear, it pays to choose them with more care.
    const Index block = least_strips_ + std::min(last.cycle_length / 64, 2 * least_strips_);
    // Pivots that only mend prices do as well in the input's order, which mostly suits the cache.
    degenerate_share_ += ((last.step == 0) - degenerate_share_) / 256;
    const Index stride = is_near_optimum_ && degenerate_share_ > 0.8 ? 1 : stride_;
    for (priced_ = 0; priced_ < num_strips_ && (priced_ < block || list_.empty()); ++priced_) {
      price_next_strip(basis, stride);
    }
    return list_.empty() ? kNone : std::ranges::max(list_, {}, &Candidate<Cost>::violation).arc;
  }

  Index arcs_priced(const Basis&) const override { return priced_ * kStripLength; }

  bool has_had_plenty() override {
    return std::exchange(strips_with_winner_, 0) > 0.9 * std::exchange(strips_priced_, 0);
  }

 private:
  static constexpr std::size_t kListSize = 12;
  // Steps of this share of the table keep the strips of any one block evenly spread.
  static constexpr double kGoldenSection = 0.381966;

  static Index strips_in_root(const Basis& basis) {
    return std::ceil(std::sqrt(basis.num_arcs()) / kStripLength);
  }

  void reprice_list(const Basis& basis) {
    std::size_t kept = 0;
    for (const auto [stale, arc] : list_) {
      list_[kept] = {basis.violation(arc), arc};
      kept += list_[kept].violation > 0;
    }
    list_.resize(kept);
  }

  void price_next_strip(const Basis& basis, Index stride) {
    const Index first = next_strip_ * kStripLength;
    next_strip_ += stride;
    if (next_strip_ >= num_strips_) next_strip_ -= num_strips_;
    prefetch_strip(basis.arcs, next_strip_ * kStripLength);
    const auto winner = best_arc(basis.arcs, basis.tree.prices(), first, vectors_);
    ++strips_priced_;
    if (winner.violation == 0) return;
    ++strips_with_winner_;
    if (list_.size() < kListSize) return list_.push_back(winner);
    auto& weakest = *std::ranges::min_element(list_, {}, &Candidate<Cost>::violation);
    if (weakest.violation < winner.violation) weakest = winner;
  }

  Index num_strips_, least_strips_, stride_, next_strip_ = 0, priced_ = 0;
  std::int64_t strips_priced_ = 0, strips_with_winner_ = 0;
  bool is_near_optimum_;
  double degenerate_share_ = 0;  // of the recent pivots
  std::vector<Candidate<Cost>> list_;
  bool vectors_ = use_avx2();
};

}  // namespace pwlflow::simplex
