// Penalised fits of signals: minimise  1/2 sum trust (y - x)^2 + weight sum |K y|  over y, for
// a few banded matrices K. Its one caller, _penalized.py, has checked the arguments.
//
// The method is the primal-dual Newton iteration of Chan, Golub and Mulet. |z| is rounded to
// sqrt(z^2 + rounding^2), and its slope is an unknown of its own, kept within [-1, 1]. That
// needs no line search, and about ten rounds however long the signal is.
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cmath>

#include "buffers.hpp"

namespace nb = nanobind;

namespace tgd {
namespace {

template <class T, int kDimensions>
using Dense = nb::ndarray<T, nb::ndim<kDimensions>, nb::c_contig, nb::device::cpu>;

struct Signal {
  const double *samples, *trust;
  double weight, rounding;
  double *fit, *slopes;
};

// kTaps is the length of a stencil where that is known when compiling, and 0 otherwise.
template <Index kTaps>
class Newton {
 public:
  // stencils[k][j] is the row of the k-th K for a sample that stands j-th in its window.
  Newton(const double* stencils, Index count, Index taps, Index length, Pacer& pacer)
      : stencils_(stencils), count_(count), taps_(taps), length_(length), pacer_(pacer),
        band_((length + taps) * taps), step_(length + taps), scratch_(taps) {}

  // Improve the fit, and return the largest change of a sample, weighed by its trust.
  double improve(const Signal& signal) {
    assemble(signal);
    eliminate();
    substitute();
    for_each_window([&](Index at, Index first, const double* stencil) {
      const double z = dot(stencil, signal.fit + first), inverse = inverse_size(z, signal);
      const double pull = (1 - signal.slopes[at] * z * inverse) * dot(stencil, &step_[first]);
      signal.slopes[at] = std::clamp((z + pull) * inverse, -1.0, 1.0);
    });
    double change = 0;
    for (Index i = 0; i < length_; ++i) {
      signal.fit[i] += step_[i];
      const double size = std::abs(step_[i]) * signal.trust[i];
      if (size > change || std::isnan(size)) change = size;
    }
    return change;
  }

  // The sum of d fit[i] / d samples[i], from the last round's factors, which it overwrites with
  // the band of the inverse (Takahashi's recurrence).
  double degrees_of_freedom(const Signal& signal) {
    double total = 0;
    for (Index i = length_ - 1; i >= 0; --i) {
      double* row = &band_[i * taps()];
      std::copy_n(row, taps(), scratch_.begin());
      for (Index j = taps() - 1; j >= 0; --j) {
        double entry = j ? 0 : scratch_[0];
        for (Index k = 1; k < taps(); ++k) {
          entry -= scratch_[k] * row[std::min(j, k) * taps() + std::abs(j - k)];
        }
        row[j] = entry;
      }
      total += row[0] * signal.trust[i];
      pacer_.spend(taps() * taps());
    }
    return total;
  }

 private:
  Index taps() const { return kTaps ? kTaps : taps_; }

  static double inverse_size(double z, const Signal& signal) {
    return 1 / std::sqrt(z * z + signal.rounding * signal.rounding);
  }

  double dot(const double* stencil, const double* values) const {
    double total = 0;
    for (Index j = 0; j < taps(); ++j) total += stencil[j] * values[j];
    return total;
  }

  template <class Visit>
  void for_each_window(Visit visit) {
    for (Index i = 0; i < length_; ++i) {
      const Index first = std::clamp<Index>(i - taps() / 2, 0, length_ - taps());
      for (Index k = 0; k < count_; ++k) {
        visit(i * count_ + k, first, stencils_ + (k * taps() + i - first) * taps());
      }
      pacer_.spend(count_ * taps() * taps());
    }
  }

  // Entry (i, i + j) of the Hessian goes to band_[i * taps + j], and minus the gradient to step_.
  // Both are padded with zeros, so that no loop needs a shorter form for the last samples.
  void assemble(const Signal& signal) {
    for (Index i = 0; i < length_; ++i) {
      std::fill_n(&band_[i * taps()], taps(), 0.0);
      band_[i * taps()] = signal.trust[i];
      step_[i] = signal.trust[i] * (signal.samples[i] - signal.fit[i]);
      pacer_.spend(taps());
    }
    for_each_window([&](Index at, Index first, const double* __restrict stencil) {
      const double z = dot(stencil, signal.fit + first), inverse = inverse_size(z, signal);
      const double force = signal.weight * inverse * z;
      const double stiffness = signal.weight * inverse * (1 - signal.slopes[at] * z * inverse);
      double* __restrict rows = &band_[first * taps()];
      for (Index j = 0; j < taps(); ++j) {
        step_[first + j] -= force * stencil[j];
        const double scale = stiffness * stencil[j];
        for (Index k = j; k < taps(); ++k) rows[j * taps() + k - j] += scale * stencil[k];
      }
    });
  }

  // Factor as L D L' in place, with D inverted, and carry the right-hand side along.
  void eliminate() {
    for (Index i = 0; i < length_; ++i) {
      double* row = &band_[i * taps()];
      row[0] = 1 / row[0];
      for (Index j = 1; j < taps(); ++j) {
        const double factor = row[j] * row[0];
        for (Index k = j; k < taps(); ++k) row[j * taps() + k - j] -= factor * row[k];
        step_[i + j] -= factor * step_[i];
        row[j] = factor;
      }
      pacer_.spend(taps() * taps());
    }
  }

  void substitute() {
    for (Index i = length_ - 1; i >= 0; --i) {
      const double* row = &band_[i * taps()];
      double value = step_[i] * row[0];
      for (Index j = taps() - 1; j > 0; --j) value -= row[j] * step_[i + j];
      step_[i] = value;
      pacer_.spend(taps());
    }
  }

  const double* stencils_;
  const Index count_, taps_, length_;
  Pacer& pacer_;
  std::vector<double> band_, step_, scratch_;
};

template <Index kTaps>
void fit_rows(Dense<const double, 3> stencils, Dense<const double, 2> samples,
              Dense<const double, 2> trust, Dense<const double, 1> weights,
              Dense<const double, 1> roundings, double tolerance, Index rounds,
              Dense<double, 2> fits, Dense<double, 3> slopes, Dense<double, 1> freedom,
              nb::handle checkpoint) {
  const Index rows = samples.shape(0), length = samples.shape(1), count = stencils.shape(0);
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;
  for (Index row = 0, at = 0; row < rows; ++row, at += length) {
    if (weights(row) == 0) continue;
    const Signal signal = {samples.data() + at, trust.data() + at, weights(row),
                           roundings(row),      fits.data() + at,  slopes.data() + at * count};
    Newton<kTaps> newton(stencils.data(), count, stencils.shape(2), length, pacer);
    bool converged = false;
    for (Index round = 0; round < rounds && !converged; ++round) {
      converged = newton.improve(signal) <= tolerance * signal.rounding;
    }
    freedom(row) = converged ? newton.degrees_of_freedom(signal) : std::nan("");
  }
}

}  // namespace

void bind_penalized(nb::module_& m) {
  m.def("fit_penalized", &fit_rows<0>);
  m.def("fit_penalized_5", &fit_rows<5>);
}

}  // namespace tgd
