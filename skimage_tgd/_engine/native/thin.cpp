// Thinning: which samples of a gradient field lie on an edge. _thinning.py prepares the arrays.
//
// A sample is compared with its neighbours along the axis nearest its normal. That marks one
// sample on each grid line that crosses an edge, in any dimension. Where a second axis is almost
// as near it is tried too, or surfaces would tear where the nearest axis changes.
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>
#include <limits>

#include "buffers.hpp"

namespace nb = nanobind;

namespace tgd {
namespace {

// All arrays are C-contiguous, and end in `shape`.
template <class T>
struct Slopes {
  Indices shape;
  Index channels;
  const T* magnitude;   // NaN in a gap
  const T* normal;      // (axes, ...), of any length and sign
  const T* gradients;   // (channels, axes, ...); with no channels, polarity is not looked at
  const T* laplacians;  // (channels, ...); given, edges are its zero crossings
  const T* steps;       // (axes,): the length of a step along each axis
};

template <class T>
class Thinner {
 public:
  Thinner(const Slopes<T>& slopes, T low, T high, std::uint8_t* marks, T* shifts)
      : in_(slopes),
        ndim_(slopes.shape.size()),
        strides_(ndim_),
        at_(ndim_),
        low_(std::max(low, std::numeric_limits<T>::min())),
        high_(high),
        marks_(marks),
        shifts_(shifts) {
    for (Index axis = ndim_ - 1; axis >= 0; --axis) {
      strides_[axis] = size_;
      size_ *= in_.shape[axis];
    }
  }

  void run(Pacer& pacer) {
    const Index last = ndim_ - 1, width = in_.shape[last];
    const Indices origin(ndim_);
    for (Index row = 0; row < size_; row += width, advance(at_, origin, in_.shape, 0, last)) {
      for (Index x = 0; x < width; x += kRun) {
        const Index first = row + x, count = std::min(kRun, width - x);
        screen(first, count);
        for (Index found = list_candidates(first, count), i = 0; i < found; ++i) {
          const Index p = first + candidates_[i];
          at_[last] = p - row;
          marks_[p] = is_edge(p) ? 1 + (in_.magnitude[p] >= high_) : 0;
        }
        pacer.spend(count * ndim_ * (in_.channels + 8));
      }
    }
  }

 private:
  static constexpr Index kRun = 256;
  static constexpr T kTie = T(1 + 3e-5);   // magnitudes this close are equal: it covers rounding
  static constexpr T kSameAxis = T(0.999);  // likewise for the components of a normal
  static constexpr T kNearAxis = T(0.75);
  static constexpr T kUnknown = std::numeric_limits<T>::quiet_NaN();

  // The next two magnitudes on one side of a sample. Comparisons with an unknown one are false,
  // which keeps edges off the border and off the rim of a mask.
  struct Side {
    T near = kUnknown, far = kUnknown;
    Index neighbour = 0;  // where `near` is
  };

  static bool above(T a, T b) { return a > b * kTie; }
  static bool at_least(T a, T b) { return a * kTie >= b; }

  const T* partial(Index channel, Index axis) const {
    return in_.gradients + (channel * ndim_ + axis) * size_;
  }

  T lean(Index axis, Index p) const { return std::abs(in_.normal[axis * size_ + p]) * in_.steps[axis]; }

  // Mark the samples that `is_edge` could accept. These loops have no branches, so they
  // vectorise, and they leave only a few percent of the samples to be judged one by one.
  void screen(Index first, Index count) {
    const T* __restrict m = in_.magnitude + first;
    const T low = low_;
    int any = 0;
    for (Index i = 0; i < count; ++i) any |= m[i] >= low;
    std::memset(marks_ + first, 0, count);
    if (!any) return;
    if (in_.laplacians) {  // a zero crossing need not be a peak
      for (Index i = 0; i < count; ++i) marks_[first + i] = m[i] >= low;
      return;
    }

    T most[kRun], behind[kRun], ahead[kRun];
    std::int32_t passes[kRun];
    for (Index i = 0; i < count; ++i) most[i] = 0, passes[i] = 0;
    for (Index axis = 0; axis < ndim_; ++axis) {
      for (Index i = 0; i < count; ++i) most[i] = std::max(most[i], lean(axis, first + i));
    }
    for (Index axis = 0; axis < ndim_; ++axis) {
      // At the end of a row this reads into the next. No harm: a border sample is no edge.
      const Index reach = strides_[axis];
      const Index from = std::clamp<Index>(reach - first, 0, count);
      const Index to = std::clamp<Index>(size_ - reach - first, from, count);
      for (Index i = 0; i < count; ++i) behind[i] = ahead[i] = 0;
      for (Index channel = 0; channel < in_.channels; ++channel) {
        const T* __restrict g = partial(channel, axis) + first;
        for (Index i = from; i < to; ++i) {
          behind[i] += g[i] * g[i - reach];
          ahead[i] += g[i] * g[i + reach];
        }
      }
      for (Index i = from; i < to; ++i) {
        const bool beaten = ((behind[i] >= 0) & above(m[i - reach], m[i])) |
                            ((ahead[i] >= 0) & above(m[i + reach], m[i]));
        passes[i] |= !beaten & (lean(axis, first + i) >= kNearAxis * most[i]);
      }
    }
    std::uint8_t* __restrict marks = marks_ + first;
    for (Index i = 0; i < count; ++i) marks[i] = passes[i] & (m[i] >= low);
  }

  Index list_candidates(Index first, Index count) {
    const std::uint8_t* marks = marks_ + first;
    Index found = 0;
    for (Index i = 0; i < count; i += 8) {
      const Index end = std::min(i + 8, count);
      std::uint64_t eight = 1;
      if (end == i + 8) std::memcpy(&eight, marks + i, 8);
      if (!eight) continue;
      for (Index j = i; j < end; ++j) candidates_[found] = j, found += marks[j];
    }
    return found;
  }

  bool is_edge(Index p) {
    T most = 0;
    for (Index axis = 0; axis < ndim_; ++axis) most = std::max(most, lean(axis, p));
    if (!(most > 0)) return false;
    Index nearest = 0;
    while (lean(nearest, p) < kSameAxis * most) ++nearest;
    if (is_edge_along(nearest, p, true)) return true;
    for (Index axis = 0; axis < ndim_; ++axis) {
      const bool near = axis != nearest && lean(axis, p) >= kNearAxis * most;
      if (near && is_edge_along(axis, p, false)) return true;
    }
    return false;
  }

  // Only the nearest axis settles ties, or a diagonal step would be marked on both sides.
  bool is_edge_along(Index axis, Index p, bool settles_ties) {
    const T m = in_.magnitude[p];
    const Side behind = look(axis, p, -1), ahead = look(axis, p, +1);
    const bool found = in_.laplacians ? is_crossing(axis, p, behind, ahead, settles_ties)
                                      : is_peak(m, behind, ahead, settles_ties);
    if (found && shifts_) {
      // The top of the parabola through three magnitudes.
      const T back = (p - behind.neighbour) / strides_[axis];
      const T front = (ahead.neighbour - p) / strides_[axis];
      const T rise = (m - behind.near) / back, fall = (m - ahead.near) / front;
      const T top = rise + fall > 0 ? (rise * front - fall * back) / (2 * (rise + fall)) : 0;
      shifts_[axis * size_ + p] = std::clamp(top, -back / 2, front / 2);
    }
    return found;
  }

  // A clean step has two equal maxima, and the first one wins. A longer plateau is a ramp.
  static bool is_peak(T m, const Side& behind, const Side& ahead, bool settles_ties) {
    const bool rises = above(m, behind.near), falls = above(m, ahead.near);
    if (rises == falls || !settles_ties) return rises && falls;
    if (rises) return at_least(m, ahead.near) && !at_least(ahead.far, m);
    return at_least(m, behind.near) && std::isnan(behind.far);  // the first is on the border
  }

  // Of the two samples beside a crossing, the steeper one is marked. The slope must fall off on
  // both sides, or the crossing is noise on a flank, or rounding on a ramp.
  bool is_crossing(Index axis, Index p, const Side& behind, const Side& ahead,
                   bool settles_ties) const {
    const T m = in_.magnitude[p];
    const auto falls = [m](const Side& side) {
      return std::isnan(side.far) ? at_least(m, side.near) : above(m, side.far);
    };
    if (!falls(behind) || !falls(ahead)) return false;
    const bool wins_behind = above(m, behind.near) || (settles_ties && std::isnan(behind.far));
    const bool wins_ahead = settles_ties ? at_least(m, ahead.near) : above(m, ahead.near);
    if (!above(m, behind.near) && !above(m, ahead.near)) return false;
    const bool convex = is_convex(axis, p, p);
    return (wins_behind && convex != is_convex(axis, p, behind.neighbour)) ||
           (wins_ahead && convex != is_convex(axis, p, ahead.neighbour));
  }

  // The sign of the Laplacian at q, in the mix of channels that rises fastest at p.
  bool is_convex(Index axis, Index p, Index q) const {
    T sum = 0;
    for (Index c = 0; c < in_.channels; ++c) sum += partial(c, axis)[p] * in_.laplacians[c * size_ + q];
    return sum > 0;
  }

  // Looks past gaps of a single sample.
  Side look(Index axis, Index p, Index sign) const {
    const Index stride = sign * strides_[axis];
    Index room = sign > 0 ? in_.shape[axis] - 1 - at_[axis] : at_[axis], q = p;
    const auto next = [&]() -> T {
      for (int tries = 0; tries < 2 && room > 0; ++tries) {
        --room, q += stride;
        if (!std::isnan(in_.magnitude[q])) return signed_magnitude(axis, p, q);
      }
      return kUnknown;
    };
    Side side;
    side.near = next();
    side.neighbour = q;
    if (!std::isnan(side.near)) side.far = next();
    return side;
  }

  // Negative if q slopes the other way than p: the far side of a thin bar is no rival.
  T signed_magnitude(Index axis, Index p, Index q) const {
    T agreement = 0;
    for (Index c = 0; c < in_.channels; ++c) agreement += partial(c, axis)[p] * partial(c, axis)[q];
    return agreement < 0 ? -in_.magnitude[q] : in_.magnitude[q];
  }

  const Slopes<T> in_;
  const Index ndim_;
  Index size_ = 1;
  Indices strides_, at_;
  const T low_, high_;
  std::uint8_t* const marks_;
  T* const shifts_;
  Index candidates_[kRun + 1];
};

template <class T>
void thin_as(nb::tuple arrays, Index channels, double low, double high, nb::handle marks,
             nb::handle shifts, nb::handle checkpoint) {
  Buffers buffers;
  const Array out = buffers.array(marks, true);
  const Slopes<T> slopes{out.shape,
                         channels,
                         buffers.items<T>(arrays[0]),
                         buffers.items<T>(arrays[1]),
                         buffers.items<T>(arrays[2]),
                         buffers.items<T>(arrays[3]),
                         buffers.items<T>(arrays[4])};
  const auto narrow = [](double x) { return T(std::min<double>(x, std::numeric_limits<T>::max())); };
  Thinner<T> thinner(slopes, narrow(low), narrow(high), reinterpret_cast<std::uint8_t*>(out.data),
                     reinterpret_cast<T*>(buffers.array(shifts, true).data));
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;
  thinner.run(pacer);
}

}  // namespace

void bind_thin(nb::module_& m) {
  m.def("thin_float32", &thin_as<float>, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        nb::arg().none(), nb::arg());
  m.def("thin_float64", &thin_as<double>, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        nb::arg().none(), nb::arg());
}

}  // namespace tgd
