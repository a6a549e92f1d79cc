// Successive cancellation on several threads.
//
// Each radio follows the one before it through the samples, a symbol or two behind. It so sees just
// what it would if that one had finished, and the result does not depend on the threads.
#pragma once

#include "reception/rake.h"

namespace rdmud {

struct Stage {
  Rake* rake;
  int64_t stop;  // the sample before which it subtracts
};

// The rakes first put back their symbols from sample `again` on. `blanked` has each antenna's spans
// that are to stay zero.
void cancel_successively(const std::vector<Stage>& stages, const SampleView& samples, int64_t again,
                         const std::vector<std::vector<SampleSpan>>& blanked, size_t threads);

}  // namespace rdmud
