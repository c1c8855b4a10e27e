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
  for (Index i = 0; i < taps.singles; ++i, ++row) {
    const Vec<T> w = splat(*weight++);
    const T* a = row[0] + at;
    for (int v = 0; v < kVectors; ++v) total[v] = multiply_add(w, load(a + v * kLanes<T>), total[v]);
  }
  const auto add_pairs = [&](Index count, auto fold) {
    for (Index i = 0; i < count; ++i, row += 2) {
      const Vec<T> w = splat(*weight++);
      const T *a = row[0] + at, *b = row[1] + at;
      for (int v = 0; v < kVectors; ++v) {
        const Vec<T> folded = fold(load(a + v * kLanes<T>), load(b + v * kLanes<T>));
        total[v] = multiply_add(w, folded, total[v]);
      }
    }
  };
  add_pairs(taps.sums, [](Vec<T> a, Vec<T> b) { return a + b; });
  add_pairs(taps.differences, [](Vec<T> a, Vec<T> b) { return a - b; });
  for (int v = 0; v < kVectors; ++v) store(to + v * kLanes<T>, total[v]);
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

// to[i] = the norm of rows[k * pitch + i] over k < count. kCount, if not 0, unrolls the sum.
template <int kCount, class T>
void norm_row(T* __restrict to, const T* __restrict rows, Index count, Index pitch, Index n) {
  using Limits = std::numeric_limits<T>;
  constexpr T kSmall = Limits::min() / Limits::epsilon();
  if (kCount) count = kCount;
  const auto squares = [&](Index i, bool& unsafe) {
    T sum = 0, size = 0;
    for (Index k = 0; k < count; ++k) {
      sum += rows[k * pitch + i] * rows[k * pitch + i];
      size += std::abs(rows[k * pitch + i]);
    }
    unsafe = (sum > Limits::max()) | ((sum < kSmall) & (size > 0));
    return sum;
  };
  int any_unsafe = 0;
  for (Index i = 0; i < n; ++i) {
    bool unsafe;
    to[i] = std::sqrt(squares(i, unsafe));
    any_unsafe |= unsafe;
  }
  // Where the squares overflowed or underflowed, hypot does without them.
  for (Index i = 0; any_unsafe && i < n; ++i) {
    bool unsafe;
    squares(i, unsafe);
    if (!unsafe) continue;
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
