// The detectors' vector steps on one symbol's statistics. Include it after vectors/simd.h.

#include <cmath>

#include "detection/statistics.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

struct Pick {
  float value;  // -infinity when every user is NaN
  size_t user;
};

// Rows that largest_of_each() searches at once, when there are many.
constexpr size_t kTogether = 4;

// The largest value of each row, ignoring NaN; the lowest user wins a tie. One row's search is a
// long chain of dependent instructions, so several rows at once cost little more.
// values(r, n) gives row r's vector at user n.
template <size_t kRows, class Values>
HWY_INLINE void largest_of_each(size_t padded, Pick* picks, Values values) {
  const Floats d;
  const Vector step = hn::Set(d, hn::Lanes(d));
  Vector best[kRows], where[kRows], user = hn::Iota(d, 0);
  for (size_t r = 0; r < kRows; ++r) best[r] = hn::Set(d, -INFINITY), where[r] = hn::Zero(d);
  for (size_t n = 0; n < padded; n += hn::Lanes(d), user = hn::Add(user, step)) {
#pragma GCC unroll 4
    for (size_t r = 0; r < kRows; ++r) {
      const Vector value = values(r, n);
      const auto better = hn::Gt(value, best[r]);
      best[r] = hn::IfThenElse(better, value, best[r]);
      where[r] = hn::IfThenElse(better, user, where[r]);
    }
  }
  Vector top[kRows], first[kRows];
#pragma GCC unroll 4
  for (size_t r = 0; r < kRows; ++r) top[r] = hn::MaxOfLanes(d, best[r]);
#pragma GCC unroll 4
  for (size_t r = 0; r < kRows; ++r) {
    first[r] = hn::MinOfLanes(d, hn::IfThenElse(hn::Eq(best[r], top[r]), where[r], user));
  }
#pragma GCC unroll 4
  for (size_t r = 0; r < kRows; ++r) {
    picks[r] = {hn::GetLane(top[r]),
                static_cast<size_t>(static_cast<int32_t>(hn::GetLane(first[r])))};
  }
}

template <bool kMagnitude = false>
HWY_INLINE Pick largest(const float* values, size_t padded) {
  Pick pick;
  largest_of_each<1>(padded, &pick, [values](size_t, size_t n) HWY_ATTR {
    const Vector value = hn::Load(Floats(), values + n);
    return kMagnitude ? hn::Abs(value) : value;
  });
  return pick;
}

HWY_INLINE Pick strongest(const float* z, size_t padded) { return largest<true>(z, padded); }

// Strikes out `user`, and finds the largest that is left. Striking a whole vector at a time saves
// the wait for a single stored float to reach a vector load.
HWY_INLINE Pick next_largest(float* values, size_t padded, size_t user) {
  const Floats d;
  const size_t lane = user % hn::Lanes(d);
  float* vector = values + (user - lane);
  const auto struck = hn::Eq(hn::Iota(d, 0), hn::Set(d, lane));
  hn::Store(hn::IfThenElse(struck, hn::Set(d, NAN), hn::Load(d, vector)), d, vector);
  return largest(values, padded);
}

// A NaN or infinite sample reaches every statistic of its symbol.
HWY_INLINE bool usable(const float* z, size_t padded) {
  return std::isfinite(strongest(z, padded).value);
}

// to = from, less what `user` adds to it at the given signed amplitude.
HWY_INLINE void cancel(const Projection& statistics, size_t user, float amplitude,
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
