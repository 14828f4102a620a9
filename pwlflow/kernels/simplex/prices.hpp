// Node prices, stored so that a whole run of consecutive nodes shifts at once.
#pragma once

#include "common/cpu.hpp"
#include "common/memory.hpp"
#include "common/numbers.hpp"

namespace pwlflow::simplex {

// Only differences of prices mean anything, and those fit. The prices themselves may wrap round.
template <class Cost>
using Price = std::conditional_t<sizeof(Cost) == 4, std::uint32_t,
                                 std::conditional_t<sizeof(Cost) == 8, std::uint64_t, __uint128_t>>;

// `shift_run` may read and rewrite this many entries past a run.
inline constexpr Index kPricePadding = 8;

// Adds `amount` to `count` prices, eight at a time, with a mask in place of a scalar tail: most
// runs are short, and a loop over their remainder would be mispredicted every time.
template <class Unsigned>
[[gnu::always_inline]] inline void shift_run(Unsigned* price, Index count, Unsigned amount) {
  if constexpr (sizeof(Unsigned) > 8) {
    for (Index i = 0; i < count; ++i) price[i] += amount;
  } else {
    constexpr Index kLanes = 32 / sizeof(Unsigned);
    typedef Unsigned Lanes __attribute__((vector_size(32), aligned(4), may_alias));
    static constexpr Unsigned kAll = ~Unsigned{0};
    static constexpr Unsigned kMasks[16] = {kAll, kAll, kAll, kAll, kAll, kAll, kAll, kAll};
    for (; count > 8; count -= 8, price += 8) {
      for (Index i = 0; i < 8; i += kLanes) *reinterpret_cast<Lanes*>(price + i) += amount;
    }
    for (Index i = 0; i < 8; i += kLanes) {
      *reinterpret_cast<Lanes*>(price + i) +=
          *reinterpret_cast<const Lanes*>(kMasks + 8 - count + i) & amount;
    }
  }
}

}  // namespace pwlflow::simplex
