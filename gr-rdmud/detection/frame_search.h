// Picks the users who may be active in a frame. Each step takes the one who explains most of what
// the earlier ones leave.
#pragma once

#include "detection/frame_fit.h"
#include "detection/frames.h"

namespace rdmud {

struct FrameSearch {
  explicit FrameSearch(const FrameRule& rule);

  // Symbols that are not finite count as silence, and not as usable.
  FrameFit run(const BankOutputs& y, size_t first, size_t count);

  const FrameRule& rule;
  Matrix z, white, residual;    // a row for each symbol
  Matrix gram, directions;      // a row for each picked column: as it is, and less the earlier ones
  Matrix energy, left, scores;  // of each column, after the picked ones are projected out
};

}  // namespace rdmud
