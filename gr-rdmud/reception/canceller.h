// Interference cancellation: regenerates one radio's symbols and subtracts them from the samples.
//
// It needs neither the counter nor a whole frame, and so cancels a new radio from its first symbol.
// Each symbol is regenerated at the amplitudes that it arrived with, whatever they were sent at.
#pragma once

#include "reception/regenerator.h"
#include "reception/tracker.h"

namespace rdmud {

// What was subtracted of one symbol.
struct Replica {
  Fingers symbol;             // without its chips
  std::vector<Sample> chips;  // empty if nothing was subtracted
  PerFinger correlations;     // of each finger's chips with them, over their energy
};

class Canceller {
 public:
  explicit Canceller(Regenerator regenerator) : regenerator_(std::move(regenerator)) {}

  Replica subtract(const Tracker& tracker, Fingers symbol, const SampleView& samples);
  // The symbol despread again with its replica, now that other radios are subtracted too.
  Fingers restore(const Tracker& tracker, const Replica& replica, const SampleView& samples);
  // Subtracts the replica's waveform `times` over, so -1 puts it back.
  void subtract_replica(const Tracker& tracker, const Replica& replica, double times,
                        const SampleView& samples);

 private:
  Regenerator regenerator_;
  PulseFilter filter_;
};

}  // namespace rdmud
