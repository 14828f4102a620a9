// Lets a long loop be stopped, at little cost to it, and counts its work for a race of engines.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>

namespace pwlflow {

// Shared with a lane of engines/race.py, and read and written from other threads.
struct Meter {
  std::int64_t work;
  std::int64_t forecast;   // the most that the whole work was ever expected to be
  std::int64_t allowance;  // a forecast beyond it is reported at once
};

// The work still needed to clear an imbalance, of which `share` is left after `work`. The last
// units are the dearest. The curve was fitted to the simplex and push-relabel on 40 kinds of
// network.
inline double work_to_clear(double share, double work) {
  const double done = std::min(0.35 + 0.19 * std::sqrt(-std::log2(std::min(share, 1.0))), 1.0);
  return work / done - work;
}

// Thrown out of a set-up that has nothing to show when it is stopped.
struct Stopped {};

class Poll {
 public:
  // `ask` hears the iteration count and answers whether to stop. It throws on Ctrl-C.
  explicit Poll(std::function<bool(std::int64_t)> ask, Meter* meter = nullptr)
      : ask_(std::move(ask)), meter_(meter) {}

  // `work` is what was done since the last call: roughly the nodes and arcs touched or, in a kernel
  // that races, the nanoseconds that they typically take. Call from the thread that entered it.
  bool should_stop(std::int64_t iterations, std::int64_t work) {
    work_ += work;
    return work_ >= next_reading_ && take_reading(iterations);
  }

  void throw_if_stopped(std::int64_t work) {
    if (should_stop(0, work)) throw Stopped{};
  }

  std::int64_t work() const { return work_; }

  // At least about so much work is still to come.
  void expect_more(std::int64_t work) { expected_ = work_ + work; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::int64_t kWorkPerReading = 1 << 16;
  static constexpr std::chrono::milliseconds kInterval{50};

  [[gnu::noinline]] bool take_reading(std::int64_t iterations) {
    next_reading_ = work_ + kWorkPerReading;
    const bool is_over_allowance = meter_ != nullptr && update_meter();
    const auto now = Clock::now();
    if (now < next_question_ && !is_over_allowance) return false;
    next_question_ = now + kInterval;
    return ask_(iterations);
  }

  bool update_meter() {
    meter_->work += work_ - std::exchange(metered_, work_);
    const std::int64_t forecast =
        std::max(meter_->forecast, meter_->work + std::max<std::int64_t>(expected_ - work_, 0));
    __atomic_store_n(&meter_->forecast, forecast, __ATOMIC_RELAXED);
    return forecast > __atomic_load_n(&meter_->allowance, __ATOMIC_RELAXED);
  }

  std::function<bool(std::int64_t)> ask_;
  Meter* meter_;
  std::int64_t work_ = 0, metered_ = 0, expected_ = 0, next_reading_ = 0;
  Clock::time_point next_question_{};
};

}  // namespace pwlflow
