#include "restore.hpp"

namespace tgd {
namespace {

// A monomial counts as dependent on the earlier ones when this little of it is left.
constexpr double kDependent = 1e-10;
// Its moment must then come out right by itself, to this share of the weights' size.
constexpr double kMomentTolerance = 1e-7;

// A monomial of degree at most 2, as the axes of its factors; -1 stands for no factor.
using Monomial = std::array<Index, 2>;

std::vector<Monomial> monomials(int degree, const Indices& reach) {
  std::vector<Monomial> all = {{-1, -1}};
  const Index ndim = static_cast<Index>(reach.size());
  for (Index a = 0; degree >= 1 && a < ndim; ++a) {
    if (reach[a]) all.push_back({a, -1});
  }
  for (Index a = 0; degree >= 2 && a < ndim; ++a) {
    for (Index b = a; b < ndim; ++b) {
      if (reach[a] && reach[b]) all.push_back({a, b});
    }
  }
  return all;
}

}  // namespace

// Positions are measured in units of the window's reach, which keeps M E M' well scaled.
Restorer::Restorer(const Restoration& given, const Indices& before, const Indices& after)
    : given_(given), width_(before.back() + after.back() + 1) {
  const Index last = static_cast<Index>(before.size()) - 1;
  Indices reach, start, stop;
  for (Index axis = 0; axis <= last; ++axis) {
    reach.push_back(std::max(before[axis], after[axis]));
    start.push_back(-before[axis]);
    stop.push_back(after[axis] + 1);
    if (axis < last) rows_ *= stop[axis] - start[axis];
  }
  unit_ = static_cast<double>(std::max<Index>(reach[last], 1));

  // Each monomial is a power of x times a factor that is constant along a row.
  std::vector<Monomial> factors;
  for (auto [a, b] : monomials(given.degree, reach)) {
    power_.push_back((a == last) + (b == last));
    const Monomial factor = {a == last ? -1 : a, b == last ? -1 : b};
    factor_.push_back(std::find(factors.begin(), factors.end(), factor) - factors.begin());
    if (factor_.back() == static_cast<Index>(factors.size())) factors.push_back(factor);
  }
  count_ = static_cast<Index>(power_.size()), n_factors_ = static_cast<Index>(factors.size());
  Indices at = start;
  const auto position = [&](Index axis) { return axis < 0 ? 1.0 : double(at[axis]) / reach[axis]; };
  do {
    for (const auto& [a, b] : factors) factor_values_.push_back(position(a) * position(b));
  } while (advance(at, start, stop, 0, last));
  products_.resize(n_factors_ * n_factors_);

  for (Index x = start[last]; x < stop[last]; ++x) x_.push_back(x / unit_);
  for (Index tap = 0; tap < rows_ * width_; ++tap) size_ += std::abs(given.weights[tap]);
  gram_.resize(count_ * count_), moments_.resize(count_), multipliers_.resize(count_);
  tabulate(given.freedom, table_);
  measure(std::vector<char>(rows_ * width_, 1).data(), table_);
  wanted_ = moments_;
}

void Restorer::displace(const double* offsets) {
  for (Index x = 0; x < width_; ++x) x_[x] = offsets[x] / unit_;
  tabulate(given_.freedom, table_);
  wider_table_.clear();
}

void Restorer::restore(const char* present, double* weights) {
  measure(present, table_);
  if (solve()) return correct(present, given_.freedom, weights);
  if (wider_table_.empty()) tabulate(given_.wider_freedom, wider_table_);
  measure(present, wider_table_);
  if (solve()) return correct(present, given_.wider_freedom, weights);
  std::fill_n(weights, rows_ * width_, std::numeric_limits<double>::quiet_NaN());
}

void Restorer::tabulate(const double* freedom, std::vector<Powers>& table) const {
  table.resize(rows_ * width_);
  for (Index tap = 0; tap < rows_ * width_; ++tap) {
    const double x = x_[tap % width_], e = freedom[tap], k = given_.weights[tap], xx = x * x;
    table[tap] = {e, e * x, e * xx, e * xx * x, e * xx * xx, k, k * x, k * xx};
  }
}

// Fill the lower triangle of M E M', and M k. Each row is first summed by powers of x.
void Restorer::measure(const char* present, const std::vector<Powers>& table) {
  constexpr Index kStep = kLanes<double>, kVectors = 8 / kStep;
  const Index width = width_, n = n_factors_;
  Powers* products = products_.data();
  std::fill_n(products, n * n, Powers{});
  const Powers* taps = table.data();
  for (Index row = 0; row < rows_; ++row, taps += width, present += width) {
    Vec<double> sums[kVectors] = {};
    for (Index x = 0; x < width; ++x) {
      if (!present[x]) continue;
      for (Index v = 0; v < kVectors; ++v) sums[v] += load(taps[x].data() + v * kStep);
    }
    const double* values = &factor_values_[row * n];
    for (Index f = 0; f < n; ++f) {
      for (Index g = 0; g <= f; ++g) {
        const Vec<double> both = splat(values[f] * values[g]);
        double* to = products[f * n + g].data();
        for (Index v = 0; v < kVectors; ++v, to += kStep) {
          store(to, multiply_add(both, sums[v], load(to)));
        }
      }
    }
  }
  for (Index p = 0; p < count_; ++p) {
    moments_[p] = products[factor_[p] * n][kFirstWeightPower + power_[p]];
    for (Index q = 0; q <= p; ++q) {
      const auto [g, f] = std::minmax(factor_[p], factor_[q]);
      gram_[p * count_ + q] = products[f * n + g][power_[p] + power_[q]];
    }
  }
}

// Solve for the multipliers by Cholesky's method, passing over dependent monomials.
// The factor's diagonal is stored inverted, and as 0 where a monomial is passed over.
bool Restorer::solve() {
  const auto factor = [&](Index p, Index q) -> double& { return gram_[p * count_ + q]; };
  for (Index p = 0; p < count_; ++p) {
    double left = factor(p, p), missing = wanted_[p] - moments_[p];
    for (Index q = 0; q < p; ++q) {
      for (Index j = 0; j < q; ++j) factor(p, q) -= factor(p, j) * factor(q, j);
      factor(p, q) *= factor(q, q);
      left -= factor(p, q) * factor(p, q);
      missing -= factor(p, q) * multipliers_[q];
    }
    const bool independent = left > kDependent * factor(p, p);
    if (!independent && !(std::abs(missing) <= kMomentTolerance * size_)) return false;
    factor(p, p) = independent ? 1 / std::sqrt(left) : 0;
    multipliers_[p] = missing * factor(p, p);
  }
  for (Index p = count_ - 1; p >= 0; --p) {
    for (Index q = p + 1; q < count_; ++q) multipliers_[p] -= factor(q, p) * multipliers_[q];
    multipliers_[p] *= factor(p, p);
  }
  return true;
}

void Restorer::correct(const char* present, const double* freedom,
                       double* __restrict weights) const {
  constexpr Index kStep = kLanes<double>;
  const Index width = width_, taps = rows_ * width;
  const double *given = given_.weights, *xs = x_.data();
  for (Index row = 0, first = 0; first < taps; ++row, first += width) {
    double c[3] = {};  // the correction along this row, as a polynomial in x
    for (Index p = 0; p < count_; ++p) {
      c[power_[p]] += multipliers_[p] * factor_values_[row * n_factors_ + factor_[p]];
    }
    const auto corrected = [&](auto k, auto e, auto x) {
      return k + e * (c[0] + x * (c[1] + x * c[2]));
    };
    if (width < kStep) {
      for (Index x = 0; x < width; ++x) {
        weights[first + x] = corrected(given[first + x], freedom[first + x], xs[x]);
      }
      continue;
    }
    for (Index next = 0; next < width; next += kStep) {
      const Index x = std::min(next, width - kStep), tap = first + x;
      store(weights + tap, corrected(load(given + tap), load(freedom + tap), load(xs + x)));
    }
  }
  for (Index tap = 0; tap < taps; ++tap) weights[tap] = present[tap] ? weights[tap] : 0;
}

}  // namespace tgd
