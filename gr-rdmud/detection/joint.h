// Decides who is active once for a whole frame, and then their symbols by least squares.
// Of the gains it uses only the signs.
#pragma once

#include "detection/statistics.h"

namespace rdmud {

struct JointRule {
  size_t frame_length;
  size_t fewest, most;  // active users; the same when their number is known
  size_t explored;      // users to pick before the weakest are dropped again
  // By the number of usable symbols in a frame: how many times the noise's energy in one dimension
  // a user must add, to count as active.
  std::vector<double> significance;
};

struct FrameEstimates {
  float* amplitudes;  // (frames, users): the size of each active user's gain, or 0
  float* noise;       // (frames): sigma^2
};

// `whitening` projects y onto its independent dimensions. The last frame may be short.
// Writes (y.symbols, users) decisions. Returns how many symbols were not finite; those stay 0.
size_t decide_jointly(const Statistics& statistics, const Statistics& whitening,
                      const JointRule& rule, const Outputs& y, int8_t* decisions,
                      FrameEstimates estimates);

}  // namespace rdmud
