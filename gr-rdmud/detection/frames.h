// Decides who is active once for a whole frame, and then their symbols by least squares.
// Of the design's gains it uses only the signs.
#pragma once

#include <complex>
#include <memory>

#include "detection/carrier.h"
#include "detection/frame_fit.h"
#include "detection/statistics.h"

namespace rdmud {

struct FrameRule {
  // A column for each user or, if `rails` is 2, for each user's real and imaginary part in turn.
  std::shared_ptr<const Projection> statistics;
  std::shared_ptr<const Projection> whitening;  // projects y onto its independent dimensions
  Matrix columns;  // (columns, dimensions): the y that makes z a row of the Gram matrix
  size_t rails;    // 1 for users in phase (joint), and 2 for users with phases of their own (blind)
  size_t frame_length;
  size_t fewest, most;  // active users; the same when their number is known
  size_t explored;      // users to pick before the weakest are dropped again
  // For one rail, by the number of usable symbols in a frame: how many times the noise's energy in
  // one dimension a user must add, to count as active.
  std::vector<double> significance;

  size_t users() const { return statistics->users / rails; }
};

// A member of a frame's fit that is taken to be active.
struct ActiveUser {
  ActiveUser() = default;
  // `values` are amplitude times symbol, with the carrier taken out. Their variance is sigma^2
  // times `noise_gain`.
  ActiveUser(std::vector<double> values, double noise_gain, const FrameFit& fit,
             Carrier carrier = {});

  std::vector<double> llrs;  // log P(+1) / P(-1) for each symbol
  Carrier carrier;
  double energy;     // of the values, over the noise gain
  double amplitude;  // as z sees it
};

// All are zero for a silent user. The last frame may be short.
struct FrameResults {
  int8_t* decisions;           // (symbols, users)
  float* llrs;                 // (symbols, users), or null: log P(+1) / P(-1)
  std::complex<float>* gains;  // (frames, users)
  float* offsets;              // (frames, users)
  float* noise;                // (frames): sigma^2
};

// Returns how many symbols were not finite; those stay 0.
size_t decide_frames(const FrameRule& rule, const BankOutputs& y, const FrameResults& results);

}  // namespace rdmud
