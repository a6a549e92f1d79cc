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
  Constellation constellation;
  bool blind;    // the users have phases of their own; otherwise they are in phase (joint)
  size_t rails;  // 1 for BPSK in phase, and otherwise 2
  size_t frame_length;
  size_t fewest, most;  // active users; the same when their number is known
  size_t explored;      // users to pick before the weakest are dropped again
  // In phase, by the number of usable symbols in a frame: how many times the noise's energy in
  // one dimension a user must add, to count as active.
  std::vector<double> significance;
  // The complex dimensions within which each column was fitted to this very frame. 1 if it is
  // known.
  size_t subspace;

  size_t users() const { return statistics->users / rails; }
};

// A member of a frame's fit that is taken to be active.
struct ActiveUser {
  ActiveUser() = default;
  // The two rails are amplitude times point, with the carrier taken out. BPSK has no `quadrature`.
  // Their variance is sigma^2 times `noise_gain`.
  ActiveUser(FrameFit::Values in_phase, FrameFit::Values quadrature, double noise_gain,
             const FrameFit& fit, Carrier carrier = {});

  size_t rails() const { return quadrature.empty() ? 1 : 2; }
  Complex value(size_t t) const { return Complex(in_phase[t], quadrature[t]); }
  // BPSK's log P(+1) / P(-1). A user who is said to be active, and is all noise, still has signs.
  double llr(size_t t) const {
    return std::max(2 * amplitude * precisions[t], 1e-20) * in_phase[t];
  }

  FrameFit::Values in_phase, quadrature;
  FrameFit::Values precisions;  // 1 / the variance on a rail, for each symbol
  Carrier carrier;
  double energy;     // of the values, over the noise gain
  double amplitude;  // as z sees it
};

// All are zero for a silent user. The last frame may be short.
struct FrameResults {
  int8_t* decisions;           // (symbols, users)
  float* llrs;                 // (symbols, bits, users), or null: log P(0) / P(1)
  std::complex<float>* gains;  // (frames, users)
  float* offsets;              // (frames, users)
  float* noise;                // (frames): sigma^2
};

// Returns how many symbols were not finite; those stay 0.
size_t decide_frames(const FrameRule& rule, const BankOutputs& y, const FrameResults& results);

}  // namespace rdmud
