// Carries an interior point from one set of pieces to the next.
#pragma once

#include <algorithm>
#include <cmath>

#include "segments/newton.hpp"

namespace pwlflow::segments {

struct Pieces {
  const Index* arcs;
  const double *start, *end, *slope;
  State state;

  bool belongs(Index piece, Index network_arc) const {
    return piece < state.size() && arcs[state.arc[piece]] == network_arc;
  }
};

// For every arc of the network.
struct Position {
  const double *flow, *rise, *doubt;
};

class Carrier {
 public:
  Carrier(const Pieces& old, const Pieces& now, const Position& at, double mu)
      : old_(old), now_(now), at_(at), mu_(mu) {}

  void carry_over() {
    while (stop_ < now_.state.size()) {
      first_ = stop_;
      arc_ = now_.arcs[now_.state.arc[first_]];
      for (; now_.belongs(stop_, arc_); ++stop_) {
        now_.state.r[stop_] = now_.slope[stop_] - at_.rise[arc_];
      }
      while (match_ < old_.state.size() && old_.arcs[old_.state.arc[match_]] < arc_) ++match_;
      if (old_.belongs(match_, arc_)) {
        recut_arc();
      } else {
        restore_arc();
      }
    }
  }

 private:
  // A piece that was there before keeps its values, and a new one is centred at the prices.
  // Where those disagree with the flow, the arc gets a mu of its own that is large enough for both.
  void recut_arc() {
    const double mu = larger(mu_, 0.5 * disagreement() / (stop_ - first_));
    for (Index piece = first_; piece < stop_; ++piece) {
      const double slope = now_.slope[piece];
      while (old_.belongs(match_, arc_) && old_.slope[match_] < slope) ++match_;
      const bool was_there = old_.belongs(match_, arc_) && old_.slope[match_] == slope;
      if (was_there && (mu == mu_ || is_unchanged(piece)) && inherit(piece)) {
        ++match_;
      } else {
        centre(piece, tempered(piece), mu);
      }
    }
    if (stop_ - first_ > 1) refill();
  }

  // An arc that had been dropped starts near the flow it was held at, whatever the prices say.
  void restore_arc() {
    for (Index piece = first_; piece < stop_; ++piece) {
      const double apart = larger(std::abs(now_.state.r[piece]), at_.doubt[arc_]);
      centre(piece, now_.end[piece] <= at_.flow[arc_] ? -apart : apart, mu_);
    }
  }

  // An outer piece may reach to the side of the box. Prices that are a little wrong must not send
  // its flow all the way there.
  double tempered(Index piece) const {
    const double reduced = now_.state.r[piece], start = now_.start[piece], end = now_.end[piece];
    const bool is_low = 2 * at_.flow[arc_] < start + end;
    const bool is_flung = reduced < 0 ? piece == stop_ - 1 && is_low : piece == first_ && !is_low;
    return is_flung && std::abs(reduced) * (end - start) > 100 * mu_ ? -reduced : reduced;
  }

  // What the arc would gain by following the prices.
  double disagreement() const {
    double gain = 0;
    for (Index piece = first_; piece < stop_; ++piece) {
      const double start = now_.start[piece], end = now_.end[piece], reduced = tempered(piece);
      const double held = smaller(larger(at_.flow[arc_], start), end);
      gain += larger(reduced * (held - start), reduced * (held - end));
    }
    return gain;
  }

  // Puts a piece where both its products are `mu` and its duals differ by `reduced`.
  void centre(Index piece, double reduced, double mu) {
    const State& state = now_.state;
    const double width = now_.end[piece] - now_.start[piece];
    const double pull = std::abs(reduced) * width * (0.5 / mu);
    const double near = width / (1 + pull + std::sqrt(1 + pull * pull)), far = width - near;
    const double x = state.x[piece] = reduced > 0 ? near : far;
    const double s = state.s[piece] = reduced > 0 ? far : near;
    const double scale = mu / (x * s);
    state.z[piece] = scale * s;
    state.w[piece] = scale * x;
  }

  bool is_unchanged(Index piece) const {
    return old_.start[match_] == now_.start[piece] && old_.end[match_] == now_.end[piece];
  }

  // Keeps the matching piece's flow, if that is well inside the ends that have moved.
  bool inherit(Index piece) {
    const double lowered = old_.start[match_] - now_.start[piece];
    const double raised = now_.end[piece] - old_.end[match_];
    const double x = old_.state.x[match_] + lowered, s = old_.state.s[match_] + raised;
    const double margin = 0.1 * smaller(old_.end[match_] - old_.start[match_], x + s);
    if ((lowered != 0 && x <= margin) || (raised != 0 && s <= margin) || margin <= 0) return false;
    now_.state.x[piece] = x;
    now_.state.s[piece] = s;
    now_.state.z[piece] = lowered == 0 ? old_.state.z[match_] : mu_ / x;
    now_.state.w[piece] = raised == 0 ? old_.state.w[match_] : mu_ / s;
    return true;
  }

  // Brings the arc back towards its flow, moving each piece in proportion to its weight.
  void refill() {
    constexpr double kMostLost = 0.8;
    const State& state = now_.state;
    const auto weight = [&](Index i) {
      return state.x[i] * state.s[i] / (state.z[i] * state.s[i] + state.w[i] * state.x[i]);
    };
    double missing = at_.flow[arc_] - now_.start[first_], total = 0;
    for (Index i = first_; i < stop_; ++i) missing -= state.x[i], total += weight(i);
    const double rise = missing / total;
    for (Index i = first_; i < stop_; ++i) {
      const double dx =
          larger(-kMostLost * state.x[i], smaller(rise * weight(i), kMostLost * state.s[i]));
      state.x[i] += dx;
      state.s[i] -= dx;
    }
  }

  const Pieces old_, now_;
  const Position at_;
  const double mu_;
  Index arc_ = 0, first_ = 0, stop_ = 0;  // an arc of the network, and its new pieces
  Index match_ = 0;                       // the next of the old pieces
};

}  // namespace pwlflow::segments
