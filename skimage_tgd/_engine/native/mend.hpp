// Recomputing, one sample at a time, the results whose window holds a gap.
#pragma once

#include <string>
#include <string_view>

#include "restore.hpp"
#include "rows.hpp"

namespace tgd {

template <class T>
class Mender {
 public:
  Mender(const Job& job, Pacer& pacer)
      : job_(job), pacer_(pacer), width_(job.before.back() + job.after.back() + 1) {
    for (Index axis = 0; axis < job.ndim(); ++axis) {
      const Index extent = job.before[axis] + job.after[axis] + 1;
      centre_ = centre_ * extent + job.before[axis];
      taps_ *= extent;
    }
    for (const Restoration& restoration : job.restorations) {
      restorers_.emplace_back(restoration, job.before, job.after);
    }
    padded_ = round_up(taps_, kDotStep);
    window_.resize(taps_ + kLanes<T>), values_.resize(padded_), offsets_.resize(width_);
    present_.resize(taps_);
    const Index bytes = padded_ * sizeof(double) * restorers_.size();
    const Index most = std::clamp<Index>(kMostCacheBytes / bytes, 1, 4096);
    cache_.resize(std::min(std::max<Index>(kCacheBytes / bytes, 64), most));
  }

  static bool is_spoiled(const T* row, Index n) {
    int any = 0;
    for (Index i = 0; i < n; ++i) any |= row[i] != row[i];
    return any;
  }

  // `window_rows` are the rows of the first sample's window. results[k * pitch + i] is
  // response k at sample i, which has index first + i along the last axis.
  void mend(const std::vector<const T*>& window_rows, Index first, Index n, T* results,
            Index pitch) {
    const T* centres = window_rows[centre_ / width_] + centre_ % width_;
    const Index count = static_cast<Index>(restorers_.size());
    const bool uneven = job_.source.coords;
    for (Index i = 0; i < n; ++i) {
      if (!uneven) {
        while (i + kSkip <= n && !is_spoiled(results + i, kSkip)) i += kSkip;
        while (i < n && results[i] == results[i]) ++i;
        if (i == n) break;
      }
      if (Gap<T>::is_gap(centres[i])) {
        const T blank = Gap<T>::is_masked(centres[i]) ? 0 : std::numeric_limits<T>::quiet_NaN();
        for (Index k = 0; k < count; ++k) results[k * pitch + i] = blank;
      } else if (gather(window_rows, i, centres[i]) || uneven) {
        const double* weights = restored_weights(uneven ? first + i : 0);
        for (Index k = 0; k < count; ++k) {
          const double level = restorers_[k].response_to_constant() * centres[i];
          results[k * pitch + i] = static_cast<T>(level + dot(weights + k * padded_));
        }
      }
    }
  }

 private:
  static constexpr Index kSkip = 32, kDotStep = 4 * kLanes<double>;
  static constexpr Index kCacheBytes = 1 << 19, kMostCacheBytes = 1 << 26;

  // Borders repeat a few patterns of gaps many times, so their weights are kept.
  struct Entry {
    std::string present;
    Index position = 0;
    std::vector<double> weights;
  };

  // Take the window of sample i, less its centre, so that a constant gives exactly 0.
  // Returns whether it holds a gap.
  bool gather(const std::vector<const T*>& window_rows, Index i, double centre) {
    pacer_.spend(16 * taps_);
    T* to = window_.data();
    const Index width = width_, taps = taps_;
    for (const T* row : window_rows) {
      for (Index x = 0; x < width; x += kLanes<T>) store(to + x, load(row + i + x));
      to += width;
    }
    const T* __restrict window = window_.data();
    double* __restrict values = values_.data();
    char* __restrict present = present_.data();
    for (Index tap = 0; tap < taps; ++tap) present[tap] = !Gap<T>::is_gap(window[tap]);
    for (Index tap = 0; tap < taps; ++tap) {
      values[tap] = (Gap<T>::is_gap(window[tap]) ? static_cast<T>(centre) : window[tap]) - centre;
    }
    return std::memchr(present, 0, taps);
  }

  const double* restored_weights(Index position) {
    const std::size_t key = std::hash<std::string>{}(present_) + position;
    Entry& entry = cache_[key % cache_.size()];
    if (entry.position == position && entry.present == present_) return entry.weights.data();
    entry.present = present_, entry.position = position;
    entry.weights.resize(padded_ * restorers_.size());
    double* weights = entry.weights.data();
    for (Restorer& restorer : restorers_) {
      if (job_.source.coords) {
        restore_uneven(restorer, position, weights);
      } else {
        restorer.restore(present_.data(), weights);
      }
      weights += padded_;
    }
    return entry.weights.data();
  }

  // Start from the operator for the window's mean step.
  void restore_uneven(Restorer& restorer, Index position, double* weights) {
    const double* coords = job_.source.coords;
    const Index start = position - job_.before.back();
    const Index low = std::max<Index>(start, 0);
    const Index high = std::min(start + width_, job_.source.samples.shape.back()) - 1;
    const double step = high > low ? (coords[high] - coords[low]) / (high - low) : 1;
    for (Index x = 0; x < width_; ++x) {
      offsets_[x] = (coords[std::clamp(start + x, low, high)] - coords[position]) / step;
    }
    restorer.displace(offsets_.data());
    restorer.restore(present_.data(), weights);
    for (int power = 0; power < restorer.degree(); ++power) {
      for (Index tap = 0; tap < taps_; ++tap) weights[tap] /= step;
    }
  }

  double dot(const double* weights) const {
    Vec<double> totals[4] = {};
    for (Index tap = 0; tap < padded_; tap += kDotStep) {
      for (Index v = 0, at = tap; v < 4; ++v, at += kLanes<double>) {
        totals[v] = multiply_add(load(weights + at), load(&values_[at]), totals[v]);
      }
    }
    double lanes[kLanes<double>], total = 0;
    store(lanes, (totals[0] + totals[1]) + (totals[2] + totals[3]));
    for (double lane : lanes) total += lane;
    if (total == total) return total;
    // The window may have been widened; a NaN in a part that was not used must not count.
    total = 0;
    for (Index tap = 0; tap < taps_; ++tap) {
      if (weights[tap] != 0) total += weights[tap] * values_[tap];
    }
    return total;
  }

  const Job& job_;
  Pacer& pacer_;
  const Index width_;
  Index taps_ = 1, padded_ = 0, centre_ = 0;
  std::vector<Restorer> restorers_;
  std::vector<T> window_;
  std::vector<double> values_, offsets_;
  std::string present_;
  std::vector<Entry> cache_;
};

}  // namespace tgd
