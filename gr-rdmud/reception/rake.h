// One radio's symbols on their way: heard by the tracker, confirmed by the lock, then combined.
// Among other radios, each symbol is first subtracted, and heard again once theirs are too.
#pragma once

#include "reception/canceller.h"
#include "reception/combiner.h"
#include "reception/lock_detector.h"

namespace rdmud {

class Rake {
 public:
  // `users` is null for a radio that is alone.
  Rake(Tracker tracker, double pilot_gain, std::shared_ptr<const Codebook> users);

  // Subtracts as many more symbols as the samples hold. First it does those from sample `again` on
  // once more, because a radio that disturbed them has been subtracted since.
  void cancel(Sample* values, int64_t first, size_t count, int64_t again);
  // Holds one more symbol, if the samples have it.
  bool hear(const Samples& samples);

  // The counter has been read, and gives the `expected` signs of the first `count` symbols held.
  // Returns how many of the oldest are still in doubt: a slip may lie before the counter too.
  size_t begin(const float* expected, size_t count);
  // Hears on, until the samples or the `known` signs run out or `patience` symbols are waiting.
  // `expected` starts at the oldest symbol held. Returns how many symbols it wrote.
  size_t follow(const Samples& samples, const float* expected, size_t known, size_t patience,
                Sample* chips, SymbolEstimate* estimates);

  const Tracker& tracker() const { return tracker_; }
  const std::deque<Fingers>& held() const { return held_; }
  bool has_begun() const { return judged_ > 0; }
  bool cancels() const { return canceller_.has_value(); }
  // The sample at the first chip of the next symbol to be held.
  int64_t position() const;
  // The pilot's power in the last few symbols that were subtracted, or 0 if none was.
  double strength() const { return strength_; }

 private:
  void note(const Rebuilt& last);
  double agreement(size_t symbol, const float* expected) const;

  Tracker tracker_;
  std::optional<Canceller> canceller_;
  LockDetector lock_;
  Combiner combiner_;
  std::deque<Rebuilt> subtracted_;
  std::deque<Fingers> held_;
  size_t judged_ = 0, confirmed_ = 0;  // of the symbols held
  double strength_ = 0;
  int presence_ = 0;  // rises with each symbol subtracted, and falls with each that is not
};

}  // namespace rdmud
