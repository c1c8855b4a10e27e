// The inner loops: weighted sums of rows, and the Euclidean norm of several rows.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "simd.hpp"

namespace tgd {

// The taps of a pass, bound to memory. A tap reads one row if single, and otherwise two.
template <class T>
struct Taps {
  Index singles = 0, sums = 0, differences = 0;
  const T* weights = nullptr;
  std::vector<const T*> rows;
};

// Enough independent sums to hide the latency of a multiply-add.
constexpr int kBlockVectors = 8;

template <int kVectors, class T>
TGD_INLINE void sum_block(T* to, const Taps<T>& taps, Index at) {
  Vec<T> total[kVectors] = {};
  const T* weight = taps.weights;
  const T* const* row = taps.rows.data();
  for (Index i = 0; i < taps.singles; ++i) {
    const Vec<T> w = splat(*weight++);
    const T* a = opaque(*row++ + at);
    for (int v = 0; v < kVectors; ++v) total[v] = multiply_add(w, load(a + v * kLanes<T>), total[v]);
  }
  const auto add_pair = [&](bool is_sum) {
    const Vec<T> w = splat(*weight++);
    const T *a = opaque(*row++ + at), *b = opaque(*row++ + at);
    for (int v = 0; v < kVectors; ++v) {
      const Vec<T> x = load(a + v * kLanes<T>), y = load(b + v * kLanes<T>);
      total[v] = multiply_add(w, is_sum ? x + y : x - y, total[v]);
    }
  };
  for (Index i = 0; i < taps.sums; ++i) add_pair(true);
  for (Index i = 0; i < taps.differences; ++i) add_pair(false);
  for (int v = 0; v < kVectors; ++v) store(to + v * kLanes<T>, total[v]);
}

// Slabs are filtered along the stream axis in groups of this many.
constexpr int kGroup = 4;

// A block of each slab of a group: to[g * pitch + x] = the sum of weights[i] * rows[g + i][at + x]
// over i < count, with count >= kGroup. Each vector that is loaded serves the whole group.
template <class T>
TGD_INLINE void sum_group_block(T* to, Index pitch, const T* const* rows, const T* weights,
                                Index count, Index at) {
  for (Index x = 0; x < kBlockVectors * kLanes<T>; x += 2 * kLanes<T>) {
    Vec<T> left[kGroup] = {}, right[kGroup] = {};
    const auto add_row = [&](Index i, int first, int stop) {
      const T* row = opaque(rows[i] + at + x);
      const Vec<T> a = load(row), b = load(row + kLanes<T>);
      for (int g = first; g < stop; ++g) {
        left[g] = multiply_add(splat(weights[i - g]), a, left[g]);
        right[g] = multiply_add(splat(weights[i - g]), b, right[g]);
      }
    };
    static_assert(kGroup == 4);
    add_row(0, 0, 1), add_row(1, 0, 2), add_row(2, 0, 3);
    for (Index i = 3; i < count; ++i) add_row(i, 0, 4);
    add_row(count, 1, 4), add_row(count + 1, 2, 4), add_row(count + 2, 3, 4);
    for (int g = 0; g < kGroup; ++g) {
      store(to + g * pitch + x, left[g]);
      store(to + g * pitch + x + kLanes<T>, right[g]);
    }
  }
}

// Twins are an odd and an even sum of the same rows, such as a slope and a blur. They share loads.
template <class T>
TGD_INLINE void sum_twin_block(T* odd_to, T* even_to, const Taps<T>& odd, const Taps<T>& even,
                               Index at) {
  constexpr int kVectors = kBlockVectors / 2;
  for (Index half = 0; half < kBlockVectors * kLanes<T>; half += kVectors * kLanes<T>) {
    Vec<T> slope[kVectors], level[kVectors];
    const T* centre = opaque(odd.rows[0] + at + half);
    for (int v = 0; v < kVectors; ++v) {
      slope[v] = multiply_add(splat(odd.weights[0]), load(centre + v * kLanes<T>), Vec<T>{});
      level[v] = multiply_add(splat(even.weights[0]), load(centre + v * kLanes<T>), Vec<T>{});
    }
    const T* const* row = odd.rows.data() + 1;
    for (Index i = 1; i <= odd.differences; ++i, row += 2) {
      const Vec<T> w_odd = splat(odd.weights[i]), w_even = splat(even.weights[i]);
      const T *a = opaque(row[0] + at + half), *b = opaque(row[1] + at + half);
      for (int v = 0; v < kVectors; ++v) {
        const Vec<T> x = load(a + v * kLanes<T>), y = load(b + v * kLanes<T>);
        slope[v] = multiply_add(w_odd, x - y, slope[v]);
        level[v] = multiply_add(w_even, x + y, level[v]);
      }
    }
    for (int v = 0; v < kVectors; ++v) {
      store(odd_to + half + v * kLanes<T>, slope[v]);
      store(even_to + half + v * kLanes<T>, level[v]);
    }
  }
}

// Twins along the stream axis, on a block of two successive slabs, `pitch` apart. Their centres are
// rows[0] and rows[1], and each vector that is loaded serves both. The weights are the centre's,
// and then those of the offsets radius ... 1.
template <class T>
TGD_INLINE void sum_twin_slabs(T* odd_to, T* even_to, Index pitch, const T* const* rows,
                               const T* odd_weights, const T* even_weights, Index radius, Index at) {
  constexpr int kVectors = 2;
  for (Index x = 0; x < kBlockVectors * kLanes<T>; x += kVectors * kLanes<T>) {
    Vec<T> even[2][kVectors], odd[2][kVectors], behind[kVectors], ahead[kVectors];
    for (int v = 0; v < kVectors; ++v) {
      behind[v] = load(rows[0] + at + x + v * kLanes<T>);
      ahead[v] = load(rows[1] + at + x + v * kLanes<T>);
      even[0][v] = *even_weights * behind[v], even[1][v] = *even_weights * ahead[v];
      odd[0][v] = *odd_weights * behind[v], odd[1][v] = *odd_weights * ahead[v];
    }
    for (Index offset = 1; offset <= radius; ++offset) {
      const Vec<T> w_even = splat(even_weights[radius + 1 - offset]);
      const Vec<T> w_odd = splat(odd_weights[radius + 1 - offset]);
      const T *first = opaque(rows[-offset] + at + x), *last = opaque(rows[offset + 1] + at + x);
      for (int v = 0; v < kVectors; ++v) {
        const auto add = [&](int slab, Vec<T> a, Vec<T> b) {
          even[slab][v] = multiply_add(w_even, a + b, even[slab][v]);
          odd[slab][v] = multiply_add(w_odd, a - b, odd[slab][v]);
        };
        const Vec<T> further = load_once(first + v * kLanes<T>);
        add(0, further, ahead[v]);
        ahead[v] = load_once(last + v * kLanes<T>);
        add(1, behind[v], ahead[v]);
        behind[v] = further;
      }
    }
    for (int slab = 0; slab < 2; ++slab) {
      for (int v = 0; v < kVectors; ++v) {
        store(even_to + slab * pitch + x + v * kLanes<T>, even[slab][v]);
        store(odd_to + slab * pitch + x + v * kLanes<T>, odd[slab][v]);
      }
    }
  }
}

// to[i] = the taps' sum at at + i, for i < n. A row shorter than a vector is overrun.
template <class T>
void sum_row(T* to, const Taps<T>& taps, Index at, Index n) {
  constexpr Index kLong = kBlockVectors * kLanes<T>, kShort = 2 * kLanes<T>;
  Index i = 0;
  for (; i + kLong <= n; i += kLong) sum_block<kBlockVectors>(to + i, taps, at + i);
  for (; i + kShort <= n; i += kShort) sum_block<2>(to + i, taps, at + i);
  for (; i < n; i += kLanes<T>) {
    const Index last = std::clamp<Index>(n - kLanes<T>, 0, i);  // overlap rather than overrun
    sum_block<1>(to + last, taps, at + last);
  }
}

// Add the pairs left[-k] and right[k], for k from kCount down to 1.
template <int kCount, bool kIsSum, class T>
TGD_INLINE void add_pairs(Vec<T>& total, const T* left, const T* right, const T* weights) {
  const Vec<T> x = load_shifted<-kCount>(left), y = load_shifted<kCount>(right);
  total = multiply_add(splat(*weights), kIsSum ? x + y : x - y, total);
  if constexpr (kCount > 1) add_pairs<kCount - 1, kIsSum>(total, left, right, weights + 1);
}

// sum_row for a line: one or two singles, and pairs at offsets radius ... 1 in one row, of which
// only the first tap need be bound. The outer kOuter pairs are unrolled, and any more come in fours.
template <class T, int kOuter, bool kIsSum, bool kHasRest, int kVectors = 4>
void sum_line(T* to, const Taps<T>& taps, Index at, Index n) {
  constexpr Index kBlock = kVectors * kLanes<T>;
  if constexpr (kVectors > 1) {
    if (n < kBlock) return sum_line<T, kOuter, kIsSum, kHasRest, 1>(to, taps, at, n);
  }
  const Index singles = taps.singles, rest = kHasRest ? taps.sums + taps.differences - kOuter : 0;
  const T *first = taps.rows[0] + at, *second = taps.rows[singles - 1] + at;
  const T *line = taps.rows[singles] + rest + kOuter + at, *weights = taps.weights + singles;
  const Vec<T> w_first = splat(taps.weights[0]), w_second = splat(weights[-1]);
  T outer[kOuter];
  std::copy_n(weights, kOuter, outer);
  for (Index next = 0; next < n; next += kBlock) {
    const Index i = std::clamp<Index>(n - kBlock, 0, next);
    const T *a = opaque(first + i), *b = opaque(second + i), *centre = opaque(line + i);
    Vec<T> total[kVectors];
    for (Index v = 0, x = 0; v < kVectors; ++v, x += kLanes<T>) {
      total[v] = multiply_add(w_first, load(a + x), Vec<T>{});
      if (singles == 2) total[v] = multiply_add(w_second, load(b + x), total[v]);
      add_pairs<kOuter, kIsSum>(total[v], centre - rest + x, centre + rest + x, outer);
    }
    for (Index done = 0; done < rest; done += 4) {
      const T *left = opaque(centre - (rest - done - 4)), *right = opaque(centre + rest - done - 4);
      for (Index v = 0, x = 0; v < kVectors; ++v, x += kLanes<T>) {
        add_pairs<4, kIsSum>(total[v], left + x, right + x, weights + kOuter + done);
      }
    }
    for (Index v = 0; v < kVectors; ++v) store(to + i + v * kLanes<T>, total[v]);
  }
}

template <class T>
using RowSum = void (*)(T*, const Taps<T>&, Index, Index);

// The sum_line for a radius. It gives the same bits as sum_row.
template <class T, bool kIsSum, int kOuter = 7>
RowSum<T> line_sum_for(Index radius) {
  if (radius == kOuter) return sum_line<T, kOuter, kIsSum, false>;
  if constexpr (kOuter <= 4) {
    if (radius > 7 && (radius - kOuter) % 4 == 0) return sum_line<T, kOuter, kIsSum, true>;
  }
  if constexpr (kOuter > 1) return line_sum_for<T, kIsSum, kOuter - 1>(radius);
  return sum_row<T>;
}

// to[i] = the norm of rows[k * pitch + i] over k < count. kCount, if not 0, unrolls the sum.
template <int kCount, class T>
void norm_row(T* __restrict to, const T* __restrict rows, Index count, Index pitch, Index n) {
  using Limits = std::numeric_limits<T>;
  constexpr T kSmall = Limits::min() / Limits::epsilon();
  if (kCount) count = kCount;
  // The squares may have overflowed, or underflowed though the values are not all 0.
  const auto is_unsafe = [](T squares, T sizes) {
    return int(squares > Limits::max()) | (int(squares < kSmall) & int(sizes > 0));
  };
  int any_unsafe = 0;
  for (Index i = 0; i < n; ++i) {
    T squares = rows[i] * rows[i], sizes = std::abs(rows[i]);
    for (Index k = 1; k < count; ++k) {
      squares += rows[k * pitch + i] * rows[k * pitch + i];
      sizes += std::abs(rows[k * pitch + i]);
    }
    to[i] = std::sqrt(squares);
    any_unsafe |= is_unsafe(squares, sizes);
  }
  for (Index i = 0; any_unsafe && i < n; ++i) {
    T squares = 0;
    for (Index k = 0; k < count; ++k) squares += rows[k * pitch + i] * rows[k * pitch + i];
    if (!is_unsafe(squares, 1)) continue;
    to[i] = 0;
    for (Index k = 0; k < count; ++k) to[i] = std::hypot(to[i], rows[k * pitch + i]);
  }
}

template <class T>
void norm_row(T* to, const T* rows, Index count, Index pitch, Index n) {
  const auto norm = count == 2 ? norm_row<2, T> : count == 3 ? norm_row<3, T> : norm_row<0, T>;
  norm(to, rows, count, pitch, n);
}

}  // namespace tgd
