// The inverse of a simplex basis, held in full, with the squared norm of each of its rows.
//
// A row of the inverse belongs to a basic variable and a column to a constraint. Every loop runs
// down columns, so the results are the same with vector instructions as without.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "common/memory.hpp"
#include "routes/paths.hpp"

namespace pwlflow::dense_master {

using routes::RowChange;

class DenseInverse {
 public:
  Index size() const { return size_; }
  double squared_norm(Index basic) const { return squared_norm_[basic]; }

  // Adds a constraint with these entries in the basic columns, and makes its slack basic.
  void add_constraint(std::span<const RowChange> entries) {
    if (size_ == stride_) grow();
    std::vector<double> last(size_ + 1, 0);
    for (Index constraint = 0; constraint < size_; ++constraint) {
      for (const auto [basic, entry] : entries)
        last[constraint] -= entry * column(constraint)[basic];
    }
    last.back() = 1;
    squared_norm_.push_back(0);
    set_row(size_++, last);
  }

  // Adds `factor` times a row to `sum`, but for the entries that are only rounding errors.
  void add_row(Index basic, double factor, std::span<double> sum) const {
    for (Index constraint = 0; constraint < size_; ++constraint) {
      const double entry = column(constraint)[basic];
      sum[constraint] += std::abs(entry) > kDust ? factor * entry : 0;
    }
  }

  void set_row(Index basic, std::span<const double> row) {
    double sum = 0;
    for (Index constraint = 0; constraint < size_; ++constraint) {
      column(constraint)[basic] = row[constraint];
      sum += row[constraint] * row[constraint];
    }
    squared_norm_[basic] = sum;
  }

  void add_column(Index constraint, double factor, std::span<double> sum) const {
    const double* entries = column(constraint);
    for (Index basic = 0; basic < size_; ++basic) sum[basic] += factor * entries[basic];
  }

  // A new variable replaces `basic`, whose `row` is given. `solved` is the inverse times its
  // column.
  void exchange(Index basic, std::span<const double> row, std::span<const double> solved) {
    const double pivot = solved[basic];
    factor_.resize(stride_, 0);
    for (Index each = 0; each < size_; ++each) factor_[each] = solved[each] / pivot;
    factor_[basic] = 1 - 1 / pivot;
    product_.assign(stride_, 0);
    double norm = 0;
    for (const double entry : row) norm += entry * entry;
    subtract(row);
    for (Index each = 0; each < size_; ++each) {
      const double change = factor_[each] * (factor_[each] * norm - 2 * product_[each]);
      squared_norm_[each] = std::max(squared_norm_[each] + change, kLeastNorm);
    }
    squared_norm_[basic] = norm / (pivot * pivot);
  }

 private:
  static constexpr double kDust = 1e-12, kLeastNorm = 1e-3;

  double* column(Index constraint) { return entries_.data() + std::size_t(constraint) * stride_; }
  const double* column(Index constraint) const {
    return entries_.data() + std::size_t(constraint) * stride_;
  }

  void grow() {
    const std::size_t wider = (stride_ + stride_ / 4 + 32) / 16 * 16 + 8;  // no power of two
    Buffer<double> entries((wider + 1) * wider, 0);  // with a spare column of zeros
    for (Index constraint = 0; constraint < size_; ++constraint) {
      std::copy_n(column(constraint), size_, entries.data() + constraint * wider);
    }
    entries_ = std::move(entries), stride_ = Index(wider);
  }

  // Takes `factor_` times `row` from the inverse, and leaves the old inverse times it in
  // `product_`.
  void subtract(std::span<const double> row) {
    const std::size_t count = (size_ + 7) / 8 * 8;  // whole vectors; the rest is 0
    Index first = kNone;                            // two columns at a time share their loads
    for (Index second = 0; second < size_; ++second) {
      if (row[second] == 0) continue;
      if (first == kNone) {
        first = second;
        continue;
      }
      subtract_two(count, row[first], column(first), row[second], column(second), factor_.data(),
                   product_.data());
      first = kNone;
    }
    if (first != kNone)
      subtract_two(count, row[first], column(first), 0, column(stride_), factor_.data(),
                   product_.data());
  }

  static void subtract_two(std::size_t count, double one, double* __restrict its_column,
                           double other, double* __restrict other_column,
                           const double* __restrict factor, double* __restrict product) {
    for (std::size_t each = 0; each < count; ++each) {
      product[each] += one * its_column[each] + other * other_column[each];
      its_column[each] -= one * factor[each];
      other_column[each] -= other * factor[each];
    }
  }

  Index size_ = 0, stride_ = 0;
  Buffer<double> entries_, factor_, product_;
  std::vector<double> squared_norm_;
};

}  // namespace pwlflow::dense_master
