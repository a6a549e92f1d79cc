// Shared by every source that Highway compiles once for each instruction set.
// Include it before hwy/foreach_target.h.
#pragma once

// The kernels keep tiles of vectors in arrays, which vectors of run-time size do not allow.
// ARM therefore uses NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#include "vectors/matrix.h"
