// Shares a loop of independent steps among threads.
#pragma once

#include <algorithm>
#include <thread>
#include <vector>

#include "common/numbers.hpp"

namespace pwlflow {

// Calls `step(i)` for each i below `count`. The steps must not throw, nor depend on each other.
template <class Step>
void for_each_in_parallel(Index count, int threads, Step&& step) {
  // Smaller work stays in one core's cache, and a second thread costs more than it saves.
  constexpr Index kLeastShare = 1 << 16;
  const std::int64_t shares = std::clamp(count / kLeastShare, 1, threads);
  const auto run_share = [&](std::int64_t share) {
    const Index stop = count * (share + 1) / shares;
    for (Index i = count * share / shares; i < stop; ++i) step(i);
  };
  std::vector<std::jthread> others;
  for (int share = 1; share < shares; ++share) others.emplace_back(run_share, share);
  run_share(0);
}

}  // namespace pwlflow
