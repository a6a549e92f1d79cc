// Vector steps on one symbol's statistics, shared by the detectors.

// Highway includes this file once for each instruction set, so the guard has to toggle.
#if defined(RDMUD_PICKING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RDMUD_PICKING_INL_H
#undef RDMUD_PICKING_INL_H
#else
#define RDMUD_PICKING_INL_H
#endif

#include <hwy/highway.h>

#include <cmath>

#include "statistics.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;

struct Pick {
  float value;  // -infinity when every user is NaN
  size_t user;
};

// The largest value, ignoring NaN; the lowest user wins a tie.
template <bool kMagnitude = false>
HWY_INLINE Pick largest(const float* values, size_t padded) {
  const Floats d;
  const Vector step = hn::Set(d, hn::Lanes(d));
  Vector best = hn::Set(d, -INFINITY), where = hn::Zero(d), user = hn::Iota(d, 0);
  for (size_t n = 0; n < padded; n += hn::Lanes(d), user = hn::Add(user, step)) {
    const Vector value = kMagnitude ? hn::Abs(hn::Load(d, values + n)) : hn::Load(d, values + n);
    const auto better = hn::Gt(value, best);
    best = hn::IfThenElse(better, value, best);
    where = hn::IfThenElse(better, user, where);
  }
  const Vector top = hn::MaxOfLanes(d, best);
  const Vector first = hn::MinOfLanes(d, hn::IfThenElse(hn::Eq(best, top), where, user));
  return {hn::GetLane(top), static_cast<size_t>(static_cast<int32_t>(hn::GetLane(first)))};
}

HWY_INLINE Pick strongest(const float* z, size_t padded) { return largest<true>(z, padded); }

// A NaN or infinite sample reaches every statistic of its symbol.
HWY_INLINE bool usable(const float* z, size_t padded) {
  return std::isfinite(strongest(z, padded).value);
}

// to = from, less what `user` adds to it at the given signed amplitude.
HWY_INLINE void cancel(const Statistics& statistics, size_t user, float amplitude,
                       const float* from, float* to) {
  const Floats d;
  const float* column = statistics.gram[user];
  const size_t padded = statistics.gram.stride();
  const Vector weight = hn::Set(d, amplitude);
  for (size_t n = 0; n < padded; n += hn::Lanes(d)) {
    hn::Store(hn::NegMulAdd(weight, hn::Load(d, column + n), hn::Load(d, from + n)), d, to + n);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
