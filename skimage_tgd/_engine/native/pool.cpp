// Statistics of the responses of many images at once. _pool.py has checked the arguments.
//
// A plane is C-contiguous, of shape (rows, width), with the images interleaved along the width.
// No loop mixes columns, so an image gets the same bits whatever its neighbours are.
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>
#include <utility>

#include "buffers.hpp"

namespace nb = nanobind;

namespace tgd {
namespace {

// Maps are made for one patch of a plane at a time, and summed while they are in cache.
constexpr Index kPatchRows = 16, kPatchWidth = 32, kPatch = kPatchRows * kPatchWidth;
constexpr Index kPatchVectors = kPatchWidth / kLanes<float>;

struct Patch {
  Index top, left, rows, columns;
};

template <class Visit>
void for_each_patch(Index rows, Index width, Pacer& pacer, Visit visit) {
  for (Index top = 0; top < rows; top += kPatchRows) {
    for (Index left = 0; left < width; left += kPatchWidth) {
      visit(Patch{top, left, std::min(kPatchRows, rows - top), std::min(kPatchWidth, width - left)});
      pacer.spend(64 * kPatch);
    }
  }
}

void copy_patch(float* to, const float* plane, Index width, const Patch& patch) {
  const float* from = plane + patch.top * width + patch.left;
  for (Index row = 0; row < patch.rows; ++row, from += width, to += kPatchWidth) {
    if (patch.columns == kPatchWidth) {
      std::memcpy(to, from, sizeof(float) * kPatchWidth);
    } else {
      std::fill(std::copy_n(from, patch.columns, to), to + kPatchWidth, 0.0f);
    }
  }
}

// to[column] += the sum over rows of map[row][column] * factor(row, column)
template <class Factor>
TGD_INLINE void add_rows(float* to, const float* map, Index first, Index stop, Index columns,
                         Factor factor) {
  Vec<float> sums[kPatchVectors] = {};
  for (Index row = first; row < stop; ++row) {
    for (Index v = 0; v < kPatchVectors; ++v) {
      const Index at = row * kPatchWidth + v * kLanes<float>;
      sums[v] = multiply_add(load(map + at), factor(row, at), sums[v]);
    }
  }
  if (columns == kPatchWidth) {
    for (Index v = 0; v < kPatchVectors; ++v, to += kLanes<float>) store(to, load(to) + sums[v]);
    return;
  }
  float lanes[kPatchWidth];
  std::memcpy(lanes, sums, sizeof lanes);
  for (Index i = 0; i < columns; ++i) to[i] += lanes[i];
}

TGD_INLINE float larger(float a, float b) { return a > b ? a : b; }
TGD_INLINE float smaller(float a, float b) { return a < b ? a : b; }

void split_by_sign(float* __restrict positive, float* __restrict negative, Index n, float floor) {
  for (Index i = 0; i < n; ++i) {
    negative[i] = larger(-positive[i] - floor, 0.0f);
    positive[i] = larger(positive[i] - floor, 0.0f);
  }
}

constexpr int power_of_three(int n) { return n ? 3 * power_of_three(n - 1) : 1; }

// A vector is a sum, with weights that are not negative, of the D nearest of the directions
// in {-1, 0, 1}^D. This is the length of one direction's part; Code spells it in base 3.
template <int D, int Code>
void part_along(float* __restrict to, const float* __restrict gradient, Index n, float floor) {
  for (Index i = 0; i < n; ++i) {
    float along = HUGE_VALF, across = 0.0f, steps = 0.0f;
    for (int axis = 0; axis < D; ++axis) {
      const int step = Code / power_of_three(D - 1 - axis) % 3 - 1;
      const float value = gradient[axis * kPatch + i];
      if (step) along = smaller(along, step > 0 ? value : -value), steps += 1.0f;
      if (!step) across = larger(across, std::fabs(value));
    }
    to[i] = std::sqrt(steps) * larger(along - across - floor, 0.0f);
  }
}

template <int D, int... K>
void make_maps(float* maps, const float* gradient, Index n, float floor,
               std::integer_sequence<int, K...>) {
  constexpr int count = sizeof...(K);
  (part_along<D, K + (K >= count / 2)>(maps + K * kPatch, gradient, n, floor), ...);
  split_by_sign(maps + count * kPatch, maps + (count + 1) * kPatch, n, floor);
  float* __restrict length = maps + (count + 2) * kPatch;
  for (Index i = 0; i < n; ++i) {
    float sum = 0.0f;
    for (int axis = 0; axis < D; ++axis) sum += gradient[axis * kPatch + i] * gradient[axis * kPatch + i];
    length[i] = larger(std::sqrt(sum) - floor, 0.0f);
  }
}

template <class T>
T* data_of(const Array& array) {
  return reinterpret_cast<T*>(array.data);
}

template <int D>
void pool_directions(nb::handle gradient_, nb::handle signed_, nb::handle weights_, float floor,
                     nb::handle length_, nb::handle sums_, nb::handle checkpoint) {
  constexpr int directions = power_of_three(D) - 1, count = directions + 3;
  Buffers buffers;
  const float *gradient = buffers.items<float>(gradient_), *plane = buffers.items<float>(signed_);
  const float* weights = buffers.items<float>(weights_);
  const Array length = buffers.array(length_, true), sums = buffers.array(sums_, true);
  const Index rows = length.shape[0], width = length.shape[1], cells = sums.shape[1];
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;

  std::vector<float> memory((count + D) * kPatch);
  float *maps = memory.data(), *parts = maps + count * kPatch;
  for_each_patch(rows, width, pacer, [&](const Patch& patch) {
    for (Index k = 0; k < D; ++k) copy_patch(parts + k * kPatch, gradient + k * rows * width, width, patch);
    copy_patch(maps + directions * kPatch, plane, width, patch);
    make_maps<D>(maps, parts, patch.rows * kPatchWidth, floor,
                 std::make_integer_sequence<int, directions>());
    for (Index row = 0; row < patch.rows; ++row) {
      std::copy_n(maps + (count - 1) * kPatch + row * kPatchWidth, patch.columns,
                  data_of<float>(length) + (patch.top + row) * width + patch.left);
    }
    for (Index cell = 0; cell < cells; ++cell) {
      const float* weight = weights + cell * rows + patch.top;
      Index first = 0, stop = patch.rows;
      while (first < stop && weight[first] == 0) ++first;
      while (first < stop && weight[stop - 1] == 0) --stop;
      for (Index map = 0; first < stop && map < count; ++map) {
        add_rows(data_of<float>(sums) + (map * cells + cell) * width + patch.left,
                 maps + map * kPatch, first, stop, patch.columns,
                 [&](Index row, Index) { return splat(weight[row]); });
      }
    }
  });
}

void sum_products(nb::handle plain_, nb::handle signed_, float floor, Indices pairs,
                  nb::handle sums_, nb::handle checkpoint) {
  Buffers buffers;
  const Array plain = buffers.array(plain_), split = buffers.array(signed_);
  float* sums = data_of<float>(buffers.array(sums_, true));
  const Index n_plain = plain.shape[0], rows = plain.shape[1], width = plain.shape[2];
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;

  std::vector<float> maps((1 + n_plain + 2 * split.shape[0]) * kPatch, 1.0f);
  for_each_patch(rows, width, pacer, [&](const Patch& patch) {
    float* map = maps.data() + kPatch;
    for (Index k = 0; k < n_plain; ++k, map += kPatch) {
      copy_patch(map, data_of<float>(plain) + k * rows * width, width, patch);
    }
    for (Index k = 0; k < split.shape[0]; ++k, map += 2 * kPatch) {
      copy_patch(map, data_of<float>(split) + k * rows * width, width, patch);
      split_by_sign(map, map + kPatch, patch.rows * kPatchWidth, floor);
    }
    for (Index pair = 0; 2 * pair < Index(pairs.size()); ++pair) {
      const float* other = maps.data() + pairs[2 * pair + 1] * kPatch;
      add_rows(sums + pair * width + patch.left, maps.data() + pairs[2 * pair] * kPatch, 0,
               patch.rows, patch.columns, [&](Index, Index at) { return load(other + at); });
    }
  });
}

template <int D>
void count_patterns(nb::handle gradient_, nb::handle length_, nb::handle signed_,
                    nb::handle level_, nb::handle typical_, float floor, nb::handle counts_,
                    nb::handle checkpoint) {
  Buffers buffers;
  const Array lengths = buffers.array(length_), counts = buffers.array(counts_, true);
  const float *gradient = buffers.items<float>(gradient_), *length = data_of<float>(lengths);
  const float *plane = buffers.items<float>(signed_), *level = buffers.items<float>(level_);
  const float* typical = buffers.items<float>(typical_);
  const Index size = lengths.shape[0] * lengths.shape[1];
  const Index images = counts.shape[0], bins = counts.shape[1];
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;

  // A run is a whole number of pixels, so each place in it always belongs to the same image.
  const Index run = round_up(256, images);
  std::vector<float> usual_length(run), usual_size(run);
  std::vector<std::int32_t> first_bin(run), codes(run);
  for (Index i = 0; i < run; ++i) {
    usual_length[i] = typical[i % images], usual_size[i] = typical[images + i % images];
    first_bin[i] = static_cast<std::int32_t>(i % images * bins);
  }
  for (Index start = 0; start < size; start += run) {
    const Index n = std::min(run, size - start);
    std::int32_t* __restrict code = codes.data();
    for (Index i = 0; i < n; ++i) {
      const Index at = start + i;
      std::int32_t signs = 0, steepest = 0;
      float most = std::fabs(gradient[at]);
      for (int axis = 0; axis < D; ++axis) {
        const float value = gradient[axis * size + at];
        signs = 2 * signs + (value > floor);
        steepest = std::fabs(value) > most + floor ? axis : steepest;
        most = larger(most, std::fabs(value));
      }
      const float steep = length[at] - floor, usual = usual_length[i];
      const std::int32_t grade = (steep > 0.5f * usual) + (steep > usual) + (steep > 2.0f * usual);
      code[i] = first_bin[i] + 32 * (signs * D + steepest) + 8 * grade + 4 * (plane[at] > floor) +
                2 * (std::fabs(plane[at]) > usual_size[i] + 2.0f * floor) + (level[at] > floor);
    }
    std::uint32_t* count = data_of<std::uint32_t>(counts);
    for (Index i = 0; i < n; ++i) ++count[code[i]];
    pacer.spend(16 * n);
  }
}

template <class T>
void pool(const Array& values, const Array& weights, T* __restrict sums) {
  const Index outer = values.shape[0], n = values.shape[1], inner = values.shape[2];
  const Index cells = weights.shape[0];
  for (Index cell = 0; cell < cells; ++cell) {
    const T* weight = data_of<T>(weights) + cell * n;
    Index first = 0, stop = n;
    while (first < stop && weight[first] == 0) ++first;
    while (first < stop && weight[stop - 1] == 0) --stop;
    for (Index k = 0; k < outer; ++k) {
      const T* from = data_of<T>(values) + k * n * inner;
      T* to = sums + (k * cells + cell) * inner;
      Index column = 0;
      for (; column + 4 * kLanes<T> <= inner; column += 4 * kLanes<T>) {
        Vec<T> sum[4] = {};
        for (Index i = first; i < stop; ++i) {
          for (Index v = 0; v < 4; ++v) sum[v] += weight[i] * load(from + i * inner + column + v * kLanes<T>);
        }
        std::memcpy(to + column, sum, sizeof sum);
      }
      for (; column < inner; ++column) {
        T sum = 0;
        for (Index i = first; i < stop; ++i) sum += weight[i] * from[i * inner + column];
        to[column] = sum;
      }
    }
  }
}

void pool_axis(nb::handle values_, nb::handle weights_, nb::handle sums_) {
  Buffers buffers;
  const Array values = buffers.array(values_), weights = buffers.array(weights_);
  const Array sums = buffers.array(sums_, true);
  nb::gil_scoped_release no_gil;
  if (sums.itemsize == 4) return pool(values, weights, data_of<float>(sums));
  pool(values, weights, data_of<double>(sums));
}

void standardize(nb::handle images_, nb::handle plane_, nb::handle scales_) {
  Buffers buffers;
  const Array images = buffers.array(images_);
  float* plane = data_of<float>(buffers.array(plane_, true));
  double* means = data_of<double>(buffers.array(scales_, true));
  const Index count = images.shape[0], size = images.shape[1];
  double* spans = means + count;
  nb::gil_scoped_release no_gil;

  constexpr Index kGroup = 16;  // images that fill a cache line of the plane
  for (Index first = 0; first < count; first += kGroup) {
    const Index members = std::min(kGroup, count - first);
    const double* group = data_of<double>(images) + first * size;
    double gains[kGroup];
    for (Index k = 0; k < members; ++k) {
      // Measured from the first pixel, a constant image has exactly no span.
      const double *image = group + k * size, origin = image[0];
      double sum[8] = {}, most[8] = {};
      const auto take = [&](Index lane, double value) {
        sum[lane] += value - origin;
        most[lane] = std::max(most[lane], std::fabs(value - origin));
      };
      Index i = 0;
      for (; i + 8 <= size; i += 8) {
        for (Index lane = 0; lane < 8; ++lane) take(lane, image[i + lane]);
      }
      for (; i < size; ++i) take(0, image[i]);
      for (Index lane = 1; lane < 8; ++lane) sum[0] += sum[lane];
      means[first + k] = origin + sum[0] / size;
      spans[first + k] = *std::max_element(most, most + 8);
      gains[k] = spans[first + k] > 1e-300 ? 1 / spans[first + k] : 0;
    }
    for (Index top = 0; top < size; top += 64) {
      const Index n = std::min<Index>(64, size - top);
      float tile[kGroup][64];
      for (Index k = 0; k < members; ++k) {
        const double *from = group + k * size + top, mean = means[first + k];
        for (Index i = 0; i < n; ++i) tile[k][i] = static_cast<float>((from[i] - mean) * gains[k]);
      }
      for (Index i = 0; i < n; ++i) {
        for (Index k = 0; k < members; ++k) plane[(top + i) * count + first + k] = tile[k][i];
      }
    }
  }
}

}  // namespace

void bind_pool(nb::module_& m) {
  m.def("standardize", &standardize);
  m.def("pool_axis", &pool_axis);
  m.def("pool_directions_2d", &pool_directions<2>);
  m.def("pool_directions_3d", &pool_directions<3>);
  m.def("count_patterns_2d", &count_patterns<2>);
  m.def("count_patterns_3d", &count_patterns<3>);
  m.def("sum_products", &sum_products);
}

}  // namespace tgd
