// The detectors' vector steps on one symbol's statistics. Include it after vectors/simd.h.
// kRails is the constellation's, so that BPSK pays nothing for the others.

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

HWY_INLINE Pick largest(const float* values, size_t padded) {
  Pick pick;
  largest_of_each<1>(padded, &pick, [values](size_t, size_t n) HWY_ATTR {
    return hn::Load(Floats(), values + n);
  });
  return pick;
}

// The statistics of a vector of users.
template <size_t kRails>
struct Rails {
  HWY_INLINE Rails(const float* z, size_t padded) {
    for (size_t r = 0; r < kRails; ++r) parts[r] = hn::Load(Floats(), z + r * padded);
  }
  HWY_INLINE void store(float* z, size_t padded) const {
    for (size_t r = 0; r < kRails; ++r) hn::Store(parts[r], Floats(), z + r * padded);
  }
  // |z| or, on two rails, its square.
  HWY_INLINE Vector strength() const {
    if constexpr (kRails == 1) {
      return hn::Abs(parts[0]);
    } else {
      return hn::MulAdd(parts[0], parts[0], hn::Mul(parts[1], parts[1]));
    }
  }
  HWY_INLINE void subtract(std::complex<float> signal, const Rails& column) {
    const Vector real = hn::Set(Floats(), signal.real());
    for (size_t r = 0; r < kRails; ++r) parts[r] = hn::NegMulAdd(real, column.parts[r], parts[r]);
    if constexpr (kRails == 2) {
      const Vector imaginary = hn::Set(Floats(), signal.imag());
      parts[0] = hn::MulAdd(imaginary, column.parts[1], parts[0]);
      parts[1] = hn::NegMulAdd(imaginary, column.parts[0], parts[1]);
    }
  }

  Vector parts[kRails];
};

// The strength of a statistic of that size. A negative size stays negative.
template <size_t kRails>
HWY_INLINE float strength_of(float size) {
  return kRails == 1 ? size : size * std::abs(size);
}

template <size_t kRails>
HWY_INLINE Pick strongest(const float* z, size_t padded) {
  Pick pick;
  largest_of_each<1>(padded, &pick, [z, padded](size_t, size_t n) HWY_ATTR {
    return Rails<kRails>(z + n, padded).strength();
  });
  return pick;
}

template <size_t kRails>
HWY_INLINE std::complex<float> statistic(const float* z, size_t padded, size_t user) {
  return {z[user], kRails == 2 ? z[padded + user] : 0.0f};
}

// What a user's symbol adds to its own statistic.
template <size_t kRails>
HWY_INLINE std::complex<float> signal_of(const Projection& statistics, size_t user, int8_t symbol) {
  const float amplitude = statistics.amplitude[0][user];
  if (kRails == 1 || !symbol) return symbol * amplitude;
  return amplitude * statistics.constellation.point(label_of(symbol));
}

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
template <size_t kRails>
HWY_INLINE bool usable(const float* z, size_t padded) {
  return std::isfinite(strongest<kRails>(z, padded).value);
}

// to = from, less what `user` adds to it with that symbol.
template <size_t kRails>
HWY_INLINE void cancel(const Projection& statistics, size_t user, int8_t symbol, const float* from,
                       float* to) {
  const float* column = statistics.gram[user];
  const size_t padded = statistics.padded();
  const std::complex<float> signal = signal_of<kRails>(statistics, user, symbol);
  for (size_t n = 0; n < padded; n += hn::Lanes(Floats())) {
    Rails<kRails> z(from + n, padded);
    z.subtract(signal, {column + n, padded});
    z.store(to + n, padded);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
