// Recomputing, one sample at a time, the results whose window holds a gap.
#pragma once

#include <string>

#include "restore.hpp"
#include "rows.hpp"

namespace tgd {

template <class T>
class Mender {
 public:
  Mender(const Job& job, Pacer& pacer)
      : job_(job),
        pacer_(pacer),
        only_ends_(!job.source.mask.data && !job.source.omit_nan),
        width_(job.before.back() + job.after.back() + 1),
        taps_(width_) {
    for (Index axis = 0; axis < job.ndim() - 1; ++axis) {
      const Index extent = job.before[axis] + job.after[axis] + 1;
      centre_row_ = centre_row_ * extent + job.before[axis];
      taps_ *= extent;
    }
    for (const Restoration& restoration : job.restorations) {
      restorers_.emplace_back(restoration, job.before, job.after);
    }
    window_.resize(taps_ + kLanes<T>), offsets_.resize(width_);
    present_.resize(taps_);
    const Index bytes = taps_ * sizeof(double) * restorers_.size();
    Index slots = 2048;  // a power of two
    while (slots > 1 && slots * bytes > (slots > 64 ? kCacheBytes : kMostCacheBytes)) slots /= 2;
    cache_.resize(slots);
  }

  // results[k][i] is response k at sample i, which has index first + i along the last axis.
  // `window_rows()` gives the rows of the first sample's window.
  template <class Rows>
  void mend(T* const* results, Index first, Index n, Rows window_rows) {
    const Source& source = job_.source;
    // Every response has the same window, so a gap spoils them all, the first included.
    const T* witness = results[0];
    const auto mend_spoiled = [&](Index i, Index stop) {
      if (!source.coords && !is_spoiled(witness + i, stop - i)) return;
      const std::vector<const T*>& rows = window_rows();
      for (; i < stop; ++i) {
        while (!source.coords && i + kSkip < stop && !is_spoiled(witness + i, kSkip)) i += kSkip;
        if (source.coords || std::isnan(witness[i])) mend_sample(rows, first + i, i, results);
      }
    };
    // With fitted ends as the only gaps, a row whose middle is whole is spoilt at its ends alone.
    if (!only_ends_ || source.coords || std::isnan(witness[n / 2])) return mend_spoiled(0, n);
    const Index tail = source.samples.shape.back() - job_.after.back() - first;
    mend_spoiled(0, std::clamp<Index>(job_.before.back() - first, 0, n));
    mend_spoiled(std::clamp<Index>(tail, 0, n), n);
  }

 private:
  static constexpr Index kSkip = 32;
  static constexpr Index kCacheBytes = 1 << 19, kMostCacheBytes = 1 << 26;

  // Borders repeat a few patterns of gaps many times, so their weights are kept.
  struct Entry {
    std::string present;
    Index position = -1;
    std::vector<double> weights;
  };

  static bool is_spoiled(const T* row, Index n) {
    int any = 0;
    for (Index i = 0; i < n; ++i) any |= row[i] != row[i];
    return any;
  }

  void mend_sample(const std::vector<const T*>& rows, Index position, Index i, T* const* results) {
    const T centre = rows[centre_row_][job_.before.back() + i];
    const auto write = [&](auto sum) {
      for (std::size_t k = 0; k < restorers_.size(); ++k) {
        results[k][i] = static_cast<T>(restorers_[k].response_to_constant() * centre + sum(k));
      }
    };
    if (Gap<T>::is_gap(centre)) {
      const T blank = Gap<T>::is_masked(centre) ? 0 : std::numeric_limits<T>::quiet_NaN();
      for (std::size_t k = 0; k < restorers_.size(); ++k) results[k][i] = blank;
    } else if (only_ends_ && taps_ == width_) {
      // The end of a signal: its position alone tells which taps are there.
      const Index start = position - job_.before.back(), length = job_.source.samples.shape.back();
      const Index low = std::max<Index>(-start, 0), high = std::min(width_, length - start);
      if (high - low == width_ && !job_.source.coords) return;
      const Index slot = high < width_ ? position - length : position;  // the two ends adjoin
      Entry& entry = cache_[slot & (cache_.size() - 1)];
      if (entry.position != position) gather(rows, i, centre), refill(entry, position);
      pacer_.spend(16 * taps_);
      write([&](Index k) {
        return weigh<4>(&entry.weights[k * taps_ + low], rows[0] + i + low, centre, high - low);
      });
    } else if (gather(rows, i, centre) || job_.source.coords) {
      if (!job_.source.coords) position = 0;
      Entry& entry = cache_[(std::hash<std::string>{}(present_) + position) & (cache_.size() - 1)];
      if (entry.position != position || entry.present != present_) refill(entry, position);
      write([&](Index k) {
        return weigh<8>(&entry.weights[k * taps_], window_.data(), centre, taps_);
      });
    }
  }

  // Copy the window of sample i, with the centre's value in its gaps. Returns whether it has any.
  bool gather(const std::vector<const T*>& window_rows, Index i, T centre) {
    pacer_.spend(16 * taps_);
    T* to = window_.data();
    const Index width = width_, taps = taps_;
    for (const T* row : window_rows) {
      for (Index x = 0; x < width; x += kLanes<T>) store(to + x, load(row + i + x));
      to += width;
    }
    T* __restrict window = window_.data();
    char* __restrict present = present_.data();
    for (Index tap = 0; tap < taps; ++tap) {
      present[tap] = !Gap<T>::is_gap(window[tap]);
      window[tap] = Gap<T>::is_gap(window[tap]) ? centre : window[tap];
    }
    return std::memchr(present, 0, taps);
  }

  void refill(Entry& entry, Index position) {
    entry.present = present_, entry.position = position;
    entry.weights.resize(taps_ * restorers_.size());
    double* weights = entry.weights.data();
    for (Restorer& restorer : restorers_) {
      if (job_.source.coords) {
        restore_uneven(restorer, position, weights);
      } else {
        restorer.restore(present_.data(), weights);
      }
      weights += taps_;
    }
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

  // The window may have been widened, and a NaN in a part that was not used must not count.
  // Such values are replaced beforehand: gcc 12 miscompiles a condition inside the sum.
  template <int kSums>
  double weigh(const double* weights, const T* values, T centre, Index n) {
    const double total = dot<kSums>(weights, values, centre, n);
    if (!std::isnan(total)) return total;
    used_.assign(values, values + n);
    for (Index tap = 0; tap < n; ++tap) {
      if (weights[tap] == 0) used_[tap] = centre;
    }
    return dot<kSums>(weights, used_.data(), centre, n);
  }

  // Weighs the values less the centre, so that a derivative of a constant is exactly 0.
  template <int kSums>
  static double dot(const double* weights, const T* values, double centre, Index n) {
    double sums[kSums] = {}, total = 0;
    Index tap = 0;
    for (; tap + kSums <= n; tap += kSums) {
      for (int i = 0; i < kSums; ++i) sums[i] += weights[tap + i] * (values[tap + i] - centre);
    }
    for (; tap < n; ++tap) total += weights[tap] * (values[tap] - centre);
    for (double sum : sums) total += sum;
    return total;
  }

  const Job& job_;
  Pacer& pacer_;
  const bool only_ends_;  // there are no gaps but those beyond fitted ends
  const Index width_;
  Index taps_, centre_row_ = 0;
  std::vector<Restorer> restorers_;
  std::vector<T> window_, used_;
  std::vector<double> offsets_;
  std::string present_;
  std::vector<Entry> cache_;
};

}  // namespace tgd
