// The Python face of the statistics of images. _describe.py has checked the arguments.
#include "describe.hpp"

#include <stdexcept>
#include <tuple>

#include "buffers.hpp"

namespace nb = nanobind;

namespace tgd {
namespace {

template <int D, class V>
Index describe_from(Index first, const Responses& responses, const Array& out, Pacer& pacer) {
  constexpr Index lanes = sizeof(V) / sizeof(float);
  if (first + lanes > responses.images) return first;
  Describer<D, V> describer(responses, pacer);
  for (; first + lanes <= responses.images; first += lanes) {
    const std::vector<V>& features = describer.describe(first);
    if (Index(features.size()) != out.shape[1]) throw std::length_error("out has the wrong width.");
    for (Index lane = 0; lane < lanes; ++lane) {
      const float* from = reinterpret_cast<const float*>(features.data()) + lane;
      const auto write = [&](auto* to) {
        for (Index k = 0, n = out.shape[1]; k < n; ++k) to[k] = from[k * lanes];
      };
      char* row = out.data + (first + lane) * out.strides[0];
      out.itemsize == 4 ? write(reinterpret_cast<float*>(row))
                        : write(reinterpret_cast<double*>(row));
    }
  }
  return first;
}

template <int D>
void describe_all(const Responses& responses, const Array& out, Pacer& pacer) {
  describe_from<D, float>(describe_from<D, Vec<float>>(0, responses, out, pacer), responses, out,
                          pacer);
}

void describe(nb::handle given, int ndim, nb::handle row_weights, nb::handle column_weights,
              float floor, nb::handle features, nb::handle checkpoint) {
  Buffers buffers;
  const Array planes = buffers.array(given), out = buffers.array(features, true);
  const Responses responses{reinterpret_cast<const float*>(planes.data),
                            planes.strides[0] / Index(sizeof(float)),
                            (planes.shape[0] - 1) / (ndim + 1),
                            out.shape[0],
                            Cells(buffers.array(row_weights)),
                            Cells(buffers.array(column_weights)),
                            floor};
  Pacer pacer = pacer_for(checkpoint);
  nb::gil_scoped_release no_gil;
  (ndim == 2 ? describe_all<2> : describe_all<3>)(responses, out, pacer);
}

// Returns the mean, and the span. Measured from the first pixel, a constant's span is exactly 0.
std::pair<double, double> measure(const double* image, Index size) {
  constexpr Index kStep = 4 * kLanes<double>;
  Vec<double> sums[4] = {}, spans[4] = {};
  const Index whole = size - size % kStep;
  for (Index i = 0; i < whole; i += kStep) {
    for (Index v = 0; v < 4; ++v) {
      const Vec<double> step = load(image + i + v * kLanes<double>) - image[0];
      sums[v] += step, spans[v] = larger(spans[v], size_of(step));
    }
  }
  double lanes[2][kStep], sum = 0, span = 0;
  std::memcpy(lanes[0], sums, sizeof sums), std::memcpy(lanes[1], spans, sizeof spans);
  for (Index i = 0; i < kStep; ++i) sum += lanes[0][i], span = larger(span, lanes[1][i]);
  for (Index i = whole; i < size; ++i) {
    sum += image[i] - image[0], span = larger(span, size_of(image[i] - image[0]));
  }
  return {image[0] + sum / size, span};
}

void standardize(nb::handle given, nb::handle interleaved, nb::handle scales) {
  Buffers buffers;
  const Array images = buffers.array(given);
  const Index count = images.shape[0], size = images.shape[1];
  float* plane = reinterpret_cast<float*>(buffers.array(interleaved, true).data);
  double *means = reinterpret_cast<double*>(buffers.array(scales, true).data),
         *spans = means + count;
  nb::gil_scoped_release no_gil;

  constexpr Index kGroup = 8, kRun = 128;
  for (Index first = 0; first < count; first += kGroup) {
    const Index members = std::min(kGroup, count - first);
    const double* group = reinterpret_cast<const double*>(images.data) + first * size;
    for (Index k = 0; k < members; ++k) {
      std::tie(means[first + k], spans[first + k]) = measure(group + k * size, size);
    }
    for (Index start = 0; start < size; start += kRun) {
      const Index n = std::min(kRun, size - start);
      float runs[kGroup][kRun], turned[kRun][kGroup];
      for (Index k = 0; k < members; ++k) {
        const double *from = group + k * size + start, mean = means[first + k];
        const double gain = spans[first + k] > 1e-300 ? 1 / spans[first + k] : 0;
        for (Index i = 0; i < n; ++i) runs[k][i] = static_cast<float>((from[i] - mean) * gain);
      }
      float* to = plane + start * count + first;
      if (members == kGroup) {  // fixed sizes let the compiler transpose in registers
        for (Index i = 0; i < n; ++i) {
          for (Index k = 0; k < kGroup; ++k) turned[i][k] = runs[k][i];
        }
        for (Index i = 0; i < n; ++i) std::memcpy(to + i * count, turned[i], sizeof turned[i]);
        continue;
      }
      for (Index k = 0; k < members; ++k) {
        for (Index i = 0; i < n; ++i) to[i * count + k] = runs[k][i];
      }
    }
  }
}

}  // namespace

void bind_describe(nb::module_& m) {
  m.def("standardize", &standardize);
  m.def("describe", &describe);
}

}  // namespace tgd
