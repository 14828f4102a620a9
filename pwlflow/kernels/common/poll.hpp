// Lets a long loop be stopped, at little cost to it.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <utility>

namespace pwlflow {

class Poll {
 public:
  // `ask` hears the iteration count and answers whether to stop. It throws on Ctrl-C.
  explicit Poll(std::function<bool(std::int64_t)> ask) : ask_(std::move(ask)) {}

  // `work` is roughly the nodes and arcs touched since the last call.
  // Call from the thread that entered the kernel.
  bool should_stop(std::int64_t iterations, std::int64_t work) {
    work_ += work;
    if (work_ < kWorkPerClockReading) return false;
    work_ = 0;
    const auto now = Clock::now();
    if (now < next_question_) return false;
    next_question_ = now + kInterval;
    return ask_(iterations);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::int64_t kWorkPerClockReading = 1 << 16;
  static constexpr std::chrono::milliseconds kInterval{50};

  std::function<bool(std::int64_t)> ask_;
  std::int64_t work_ = kWorkPerClockReading;
  Clock::time_point next_question_{};
};

}  // namespace pwlflow
