// The same quantity for several commodities, so that one pass over a pattern serves them all.
#pragma once

#include <array>

namespace pwlflow::blocks {

template <int kCount>
struct Lanes {
  static constexpr int kWidth = kCount;
  std::array<double, kCount> lane{};

  template <class Operation>
  static Lanes each(Operation operation) {
    Lanes result;
    for (int i = 0; i < kCount; ++i) result.lane[i] = operation(i);
    return result;
  }

  friend Lanes operator+(Lanes a, Lanes b) {
    return each([&](int i) { return a.lane[i] + b.lane[i]; });
  }
  friend Lanes operator-(Lanes a, Lanes b) {
    return each([&](int i) { return a.lane[i] - b.lane[i]; });
  }
  friend Lanes operator*(Lanes a, Lanes b) {
    return each([&](int i) { return a.lane[i] * b.lane[i]; });
  }
  friend Lanes operator*(Lanes a, double b) {
    return each([&](int i) { return a.lane[i] * b; });
  }
  void operator+=(Lanes other) { *this = *this + other; }
  void operator-=(Lanes other) { *this = *this - other; }

  Lanes inverse_or_zero() const {
    return each([&](int i) { return lane[i] > 0 ? 1 / lane[i] : 0; });
  }

  double sum() const {
    double total = 0;
    for (const double value : lane) total += value;
    return total;
  }
};

}  // namespace pwlflow::blocks
