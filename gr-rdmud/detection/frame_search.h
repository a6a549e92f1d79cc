// Picks the users who may be active in a frame. Each step takes the one who explains most of what
// the earlier ones leave.
#pragma once

#include "detection/frame_fit.h"
#include "detection/frames.h"

namespace rdmud {

struct FrameSearch {
  // Symbols that are not finite count as silence, and not as usable.
  FrameFit run(const BankOutputs& y, size_t first, size_t count);

  const FrameRule& rule;
  const size_t width = rule.statistics->users, most_picked = rule.explored * rule.rails;
  const size_t rows = round_up(rule.frame_length, kProjectionTile);
  // A row for each symbol.
  Matrix z{rows, width}, white{rows, rule.whitening->users}, residual{rule.frame_length, width};
  // A row for each picked column: as it is, and less the earlier ones.
  Matrix gram{most_picked, width}, directions{most_picked + 1, width};
  // Of each column, after the picked ones are projected out.
  Matrix energy{1, width}, left{1, width}, scores{1, width};
};

}  // namespace rdmud
