// Has Highway compile a source once for each instruction set. The source first defines
// HWY_TARGET_INCLUDE as its own path. Each pass reads this file again, so neither it nor an -inl.h
// file after it has an include guard.

// The kernels keep tiles of vectors in arrays, which vectors of run-time size do not allow.
// ARM therefore uses NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#include "vectors/matrix.h"

#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;

// Adds up the lanes of four vectors at once. All four see the same order of additions, so a
// symbol's result does not depend on its place in the buffer.
HWY_INLINE void sum_lanes(Vector a, Vector b, Vector c, Vector e, float* sums) {
  const Floats d;
#if HWY_TARGET == HWY_SCALAR
  for (Vector v : {a, b, c, e}) hn::StoreU(v, d, sums++);
#else
  const Vector ac = hn::Add(hn::InterleaveLower(d, a, c), hn::InterleaveUpper(d, a, c));
  const Vector be = hn::Add(hn::InterleaveLower(d, b, e), hn::InterleaveUpper(d, b, e));
  HWY_ALIGN float quads[kWidest];
  hn::Store(hn::Add(hn::InterleaveLower(d, ac, be), hn::InterleaveUpper(d, ac, be)), d, quads);
  const hn::FixedTag<float, 4> quad;
  auto total = hn::Load(quad, quads);
  for (size_t i = 4; i < hn::Lanes(d); i += 4) total = hn::Add(total, hn::Load(quad, quads + i));
  hn::StoreU(total, quad, sums);
#endif
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
