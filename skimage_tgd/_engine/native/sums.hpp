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

// kLine, if not 0, says that the pairs are at offsets kLine ... 1 in one row. Their loop is then
// unrolled, on one pointer. Its sign tells sums from differences.
template <int kVectors, int kLine = 0, class T>
TGD_INLINE void sum_block(T* to, const Taps<T>& taps, Index at) {
  Vec<T> total[kVectors] = {};
  const T* weight = taps.weights;
  const T* const* row = taps.rows.data();
  for (Index i = 0; i < taps.singles; ++i, ++row) {
    const Vec<T> w = splat(*weight++);
    const T* a = opaque(row[0] + at);
    for (int v = 0; v < kVectors; ++v) total[v] = multiply_add(w, load(a + v * kLanes<T>), total[v]);
  }
  const auto add_pair = [&](const T* a, const T* b, bool is_sum) {
    const Vec<T> w = splat(*weight++);
    for (int v = 0; v < kVectors; ++v) {
      const Vec<T> x = load(a + v * kLanes<T>), y = load(b + v * kLanes<T>);
      total[v] = multiply_add(w, is_sum ? x + y : x - y, total[v]);
    }
  };
  if constexpr (kLine != 0) {
    constexpr int kRadius = kLine < 0 ? -kLine : kLine;
    const T* centre = row[0] + kRadius + at;
    for (int i = kRadius; i > 0; --i) {
      centre = opaque(centre);
      add_pair(centre - i, centre + i, kLine > 0);
    }
  } else {
    for (Index i = 0; i < taps.sums; ++i, row += 2) {
      add_pair(opaque(row[0] + at), opaque(row[1] + at), true);
    }
    for (Index i = 0; i < taps.differences; ++i, row += 2) {
      add_pair(opaque(row[0] + at), opaque(row[1] + at), false);
    }
  }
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

// to[i] = the taps' sum at at + i, for i < n. A row shorter than a vector is overrun.
template <class T, int kLine>
void sum_row(T* to, const Taps<T>& taps, Index at, Index n) {
  constexpr Index kLong = kBlockVectors * kLanes<T>, kShort = 2 * kLanes<T>;
  Index i = 0;
  for (; i + kLong <= n; i += kLong) sum_block<kBlockVectors, kLine>(to + i, taps, at + i);
  for (; i + kShort <= n; i += kShort) sum_block<2>(to + i, taps, at + i);
  for (; i < n; i += kLanes<T>) {
    const Index last = std::clamp<Index>(n - kLanes<T>, 0, i);  // overlap rather than overrun
    sum_block<1>(to + last, taps, at + last);
  }
}

template <class T>
using RowSum = void (*)(T*, const Taps<T>&, Index, Index);

// The sum_row that is unrolled for `line`, or else the general one. All give the same bits.
template <class T, int kLongest = 7>
RowSum<T> row_sum_for(Index line) {
  if (line == kLongest) return sum_row<T, kLongest>;
  if (line == -kLongest) return sum_row<T, -kLongest>;
  if constexpr (kLongest > 1) return row_sum_for<T, kLongest - 1>(line);
  return sum_row<T, 0>;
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
