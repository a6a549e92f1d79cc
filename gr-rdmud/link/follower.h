// One radio's symbols on their way: heard by the tracker, confirmed by the lock, then combined.
#pragma once

#include "link/combiner.h"
#include "link/lock.h"

namespace rdmud {

// Whether a symbol's sign changed as it should have. Only changes count, since a fade may invert
// all later signs. `expected` points to that symbol's.
inline double agreement(const Heard& before, const Heard& heard, const float* expected) {
  return before.sign * expected[-1] * heard.sign * expected[0];
}

class Follower {
 public:
  Follower(Tracker tracker, double pilot_gain)
      : tracker(std::move(tracker)), combiner_(pilot_gain) {}

  Tracker tracker;

  // The counter has been read, and gives the `expected` signs of the first `count` symbols held.
  // Returns how many of the oldest are still in doubt: a slip may lie before the counter too.
  size_t begin(const float* expected, size_t count) {
    Lock backwards;
    size_t doubtful = count;
    for (size_t t = count - 1; t > 0; --t) {
      doubtful -= backwards.judge(agreement(tracker.held[t - 1], tracker.held[t], expected + t));
    }
    confirmed_ = judged_ = count - kWidestWindow;
    return doubtful;
  }
  bool has_begun() const { return judged_ > 0; }

  // Hears on, until the samples or the `known` signs run out or `patience` symbols are waiting.
  // `expected` starts at the oldest symbol held. Returns how many symbols it wrote.
  size_t follow(const Samples& samples, const float* expected, size_t known, size_t patience,
                Sample* chips, Estimate* estimates) {
    const auto& held = tracker.held;
    for (size_t count = 0;;) {
      if (judged_ == held.size()) {
        for (; confirmed_ > 0; --confirmed_, --judged_, ++count) {
          Sample* out = chips + count * tracker.code().size();
          estimates[count] = combiner_.combine(tracker, expected + count, out);
        }
        if (judged_ >= patience || count + judged_ == known || !tracker.hear(samples)) return count;
      }
      const float* sign = expected + count + judged_;
      confirmed_ += lock_.judge(agreement(held[judged_ - 1], held[judged_], sign));
      ++judged_;
    }
  }

 private:
  Lock lock_;
  Combiner combiner_;
  size_t judged_ = 0, confirmed_ = 0;  // of the symbols held
};

}  // namespace rdmud
