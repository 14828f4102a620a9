// Finds the arc with the largest gain in a stretch of the arc table.
#pragma once

#include "simplex/basis.hpp"

#ifdef PWLFLOW_X86
#include <immintrin.h>
#endif

namespace pwlflow::simplex {

template <class Cost>
struct Candidate {
  Cost gain = 0;
  Index arc = kNone;
};

template <class Cost>
Candidate<Cost> best_portable(const ArcTable<Cost>& arcs, const Price<Cost>* price, Index first,
                              Index stop, Candidate<Cost> best = {}) {
  for (Index arc = first; arc < stop; ++arc) {
    const Cost rise = Cost(price[arcs.head[arc]] - price[arcs.tail[arc]]);
    const Cost gain = gain_at(rise, arcs.left[arc], arcs.right[arc]);
    if (gain > best.gain) best = {gain, arc};
  }
  return best;
}

#ifdef PWLFLOW_X86
// Agrees with `best_portable` in ties too, so that the flow found is the same on every processor.
template <class Cost>
PWLFLOW_AVX2 Candidate<Cost> best_avx2(const ArcTable<Cost>& arcs, const Price<Cost>* price,
                                       Index first, Index stop) {
  constexpr Index kLanes = 32 / sizeof(Cost);
  typedef Cost Lanes __attribute__((vector_size(32), aligned(4), may_alias));
  typedef Price<Cost> PriceLanes __attribute__((vector_size(32)));
  const auto gather = [price](const Index* nodes) PWLFLOW_AVX2 {
    if constexpr (kLanes == 8) {
      const __m256i where = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(nodes));
      return PriceLanes(_mm256_i32gather_epi32(reinterpret_cast<const int*>(price), where, 4));
    } else {
      const __m128i where = _mm_loadu_si128(reinterpret_cast<const __m128i*>(nodes));
      return PriceLanes(
          _mm256_i32gather_epi64(reinterpret_cast<const long long*>(price), where, 8));
    }
  };
  Lanes best_gain{}, best_group{};
  for (; first + kLanes <= stop; first += kLanes) {
    const Lanes rise = Lanes(gather(&arcs.head[first]) - gather(&arcs.tail[first]));
    const Lanes left = *reinterpret_cast<const Lanes*>(&arcs.left[first]);
    const Lanes right = *reinterpret_cast<const Lanes*>(&arcs.right[first]);
    const Lanes gain =
        ((rise > right ? rise : right) - right) + (left - (rise < left ? rise : left));
    best_group = gain > best_gain ? Lanes{} + first : best_group;
    best_gain = gain > best_gain ? gain : best_gain;
  }
  Candidate<Cost> best;
  for (Index lane = 0; lane < kLanes; ++lane)
    best.gain = std::max<Cost>(best.gain, best_gain[lane]);
  if (best.gain > 0) {
    best.arc = kInfinite<Index>;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index arc = best_gain[lane] == best.gain ? Index(best_group[lane]) + lane : best.arc;
      best.arc = std::min(best.arc, arc);
    }
  }
  return best_portable(arcs, price, first, stop, best);
}
#endif

template <class Cost>
Candidate<Cost> best_arc(const ArcTable<Cost>& arcs, const Price<Cost>* price, Index first,
                         Index stop, [[maybe_unused]] bool vectors) {
#ifdef PWLFLOW_X86
  if constexpr (sizeof(Cost) <= 8) {
    if (vectors) return best_avx2(arcs, price, first, stop);
  }
#endif
  return best_portable(arcs, price, first, stop);
}

}  // namespace pwlflow::simplex
