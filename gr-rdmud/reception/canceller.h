// Interference cancellation: regenerates one radio's symbols and subtracts them from the samples.
//
// It needs neither the counter nor a whole frame, and so cancels a new radio from its first symbol.
// Each symbol is regenerated at the amplitudes that it arrived with, whatever they were sent at.
#pragma once

#include "reception/tracker.h"
#include "vectors/shortcut.h"

namespace rdmud {

// How to find the users beside any radio's pilot. It is empty where the pilot is itself the user.
struct Codebook {
  // Of unit energy. With users in phase, a row of real chips for each. With users on both rails,
  // two rows of complex chips for each: its signature, and j times that.
  Matrix signatures{0, 0};
  size_t count = 0, rails = 1, correlators = 0;
  Shortcut::Pointer bank, detector;  // the detector may pick too many
};

// What was subtracted of one symbol.
struct Replica {
  Fingers symbol;             // without its chips
  std::vector<Sample> chips;  // of unit energy; empty if nothing was subtracted
  PerFinger correlations;     // of each finger's chips with them
};

class Canceller {
 public:
  Canceller(std::shared_ptr<const Codebook> users, std::complex<double> pilot_gain)
      : users_(std::move(users)), pilot_gain_(pilot_gain), hangover_(users_->count) {}

  Replica subtract(const Tracker& tracker, Fingers symbol, const SampleView& samples);
  // The symbol despread again with its replica, now that other radios are subtracted too.
  Fingers restore(const Tracker& tracker, const Replica& replica, const SampleView& samples);
  // Subtracts the replica's waveform `times` over, so -1 puts it back.
  void subtract_replica(const Tracker& tracker, const Replica& replica, double times,
                        const SampleView& samples);

 private:
  std::vector<Sample> regenerate(const Fingers& symbol, const std::vector<Sample>& code);

  const std::shared_ptr<const Codebook> users_;
  const std::complex<double> pilot_gain_;
  std::vector<int> hangover_;  // for each user, the symbols in which it is tried even if not picked
  PulseFilter filter_;
};

}  // namespace rdmud
