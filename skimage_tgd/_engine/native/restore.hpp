// Restoring an operator's moments when some of its samples are missing or displaced.
//
// With k the remaining weights, M the monomials at their positions, m the wanted responses
// and E the freedom of each tap:  k' = k + E M' (M E M')^-1 (m - M k).
#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "job.hpp"

namespace tgd {

class Restorer {
 public:
  Restorer(const Restoration& given, const Indices& before, const Indices& after);

  // Move the taps along the last axis, whose offsets are otherwise whole numbers.
  void displace(const double* offsets);

  // Write k' for the taps that are present: all NaN if they cannot fix the answer.
  void restore(const char* present, double* weights);

  int degree() const { return given_.degree; }
  double response_to_constant() const { return given_.degree == 0 ? wanted_[0] : 0; }

 private:
  // Per tap: E x^0 ... E x^4, then k x^0 ... k x^2, with x along the last axis.
  using Powers = std::array<double, 8>;
  static constexpr int kFirstWeightPower = 5;

  void tabulate(const double* freedom, std::vector<Powers>& table) const;
  void measure(const char* present, const std::vector<Powers>& table);
  bool solve();
  void correct(const char* present, const double* freedom, double* weights) const;

  const Restoration given_;
  Index width_, rows_ = 1, count_ = 0;  // taps in a row; rows in the window; monomials
  double unit_, size_ = 0;              // the last axis's reach; the sum of |k|
  std::vector<double> x_;
  Indices power_, factor_;  // of each monomial: its power of x, and the index of the rest
  Index n_factors_ = 0;
  std::vector<double> factor_values_;  // in each row
  std::vector<Powers> table_, wider_table_;
  std::vector<Powers> products_;  // the taps' powers, summed under each product of two factors
  std::vector<double> wanted_, gram_, moments_, multipliers_;
};

}  // namespace tgd
