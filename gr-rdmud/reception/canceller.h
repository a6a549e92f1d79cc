// Rebuilds one radio's symbols and subtracts them from the samples, so that others can be heard.
//
// It needs neither the counter nor a whole frame, and so follows a new radio from its first symbol.
// Each symbol is rebuilt at the amplitudes that it was heard with, whatever they were sent at.
#pragma once

#include "vectors/shortcut.h"
#include "reception/tracker.h"

namespace rdmud {

// How to find the users of any radio.
struct Codebook {
  Matrix signatures;  // (count, length), of unit energy
  size_t count, correlators;
  Shortcut::Pointer bank, detector;  // the detector may pick too many
};

// What was subtracted of one symbol.
struct Rebuilt {
  Fingers heard;             // without its chips
  std::vector<Sample> wave;  // of unit energy; empty if nothing was subtracted
  PerPath matches{};         // of each path's chips with it
};

class Canceller {
 public:
  Canceller(std::shared_ptr<const Codebook> users, double pilot_gain);

  Rebuilt subtract(const Tracker& tracker, Fingers heard, Sample* samples, int64_t first);
  // The symbol as it is heard now that the other radios are subtracted too.
  Fingers hear_again(const Tracker& tracker, const Rebuilt& rebuilt, const Samples& samples);
  // Puts back what was subtracted, and subtracts the symbol as it is heard now.
  void redo(const Tracker& tracker, Rebuilt& rebuilt, Sample* samples, int64_t first);

 private:
  Fingers gather(const Tracker& tracker, const Rebuilt& rebuilt, const Sample* samples,
                 int64_t first);
  void take_out(const Tracker& tracker, const Rebuilt& rebuilt, double times, Sample* samples,
                int64_t first);
  std::vector<Sample> rebuild(const Fingers& heard, const std::vector<Sample>& code);

  const std::shared_ptr<const Codebook> users_;
  const double pilot_gain_;
  std::vector<int> credit_;  // for each user, the symbols for which they are tried unasked
  Stretch stretch_;
  Signs signs_;
};

}  // namespace rdmud
