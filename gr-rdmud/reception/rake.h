// One radio's rake receiver: the tracker despreads a symbol, the lock detector confirms it, and the
// combiner joins its fingers. Among other radios it is first cancelled, and restored once they are.
//
// In this folder the *pilot* is whichever code the rake tracks: a radio's pilot, whose signs the
// counter gives, or the signature of a user who sends none, whose signs are its data.
#pragma once

#include "reception/branches.h"
#include "reception/canceller.h"
#include "reception/combiner.h"
#include "reception/lock_detector.h"

namespace rdmud {

class Rake {
 public:
  // `pilot_gain` is imaginary for a code on the quadrature rail. `users` is null for a radio that
  // is alone. `dense` is the combiner's.
  Rake(Tracker tracker, std::complex<double> pilot_gain, std::shared_ptr<const Codebook> users,
       bool dense);

  // Subtracts one more symbol, if the samples have it.
  bool cancel(const SampleView& samples);
  // Adds back the replicas from sample `again` on, to track them anew: a radio that drowned them
  // has been subtracted since. The samples must hold them.
  void put_back(const SampleView& samples, int64_t again);
  // Holds one more symbol, if the samples have it.
  bool despread(const SampleView& samples);

  // The counter has been read, and gives the `expected` signs of the first `count` symbols held.
  // A sign of 0 is data, and is decided. Returns how many of the oldest are unconfirmed: a slip may
  // lie before the counter too.
  size_t start(const float* expected, size_t count);
  // After a slip: the symbols held wait for another start().
  void forget_count();
  // Goes on until the samples or the `known` signs run out, or `most_waiting` are unconfirmed.
  // `expected` starts at the oldest symbol held. Returns how many symbols it wrote. It writes
  // `branches` only if the tracker keeps the antennas apart.
  size_t track(const SampleView& samples, const float* expected, size_t known, size_t most_waiting,
               Sample* chips, Sample* branches, SymbolEstimate* estimates);

  const Tracker& tracker() const { return tracker_; }
  const std::deque<Fingers>& held() const { return held_; }
  const Combiner& combiner() const { return combiner_; }
  bool has_started() const { return judged_ > 0; }
  bool cancels() const { return canceller_.has_value(); }
  // The sample at the first chip of the next symbol to be held.
  int64_t position() const;
  // In the last few symbols that were subtracted, or 0 if too few were.
  double pilot_power() const { return pilot_power_; }

 private:
  void average_power(const Replica& last);
  double agreement(size_t symbol, const float* expected) const;

  Tracker tracker_;
  std::optional<Canceller> canceller_;
  PhaseReference reference_;  // of the restored symbols, which are cleaner than the tracker's
  LockDetector lock_;
  Combiner combiner_;
  Branches branches_;
  std::deque<std::pair<Replica, Loops>> subtracted_;  // with the loops before each
  std::deque<Fingers> held_;
  size_t judged_ = 0, confirmed_ = 0;  // of the symbols held
  double pilot_power_ = 0;
  int averaged_ = 0;  // rises with each symbol subtracted, and falls with each that is not
};

}  // namespace rdmud
