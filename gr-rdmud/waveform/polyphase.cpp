#include "waveform/polyphase.h"

#define HWY_TARGET_INCLUDE "waveform/polyphase.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// The taps are real, so a lane is either rail of a chip. Up to eight sums keep the multipliers
// busy.
constexpr size_t kLanes = hn::MaxLanes(Floats());
constexpr size_t kSums = std::min<size_t>(8, 2 * kPolyphaseBlock / kLanes);
constexpr size_t kBlock = kSums * kLanes / 2;

// The steps of `rate` after which a number with 32 bits of fraction has another whole part.
HWY_INLINE size_t steps_to_carry(uint64_t value, int64_t rate) {
  const uint64_t fraction = value & UINT32_MAX;
  return rate ? (rate < 0 ? fraction : UINT32_MAX - fraction) / std::abs(rate) + 1 : SIZE_MAX;
}

// Calls visit(first chip, chips, their taps, the first one's first sample) for each run of chips
// that have the same taps.
template <class Visit>
HWY_INLINE void for_each_run(const Pulse& pulse, size_t phases, ChipTimes times, size_t count,
                             Visit visit) {
  const int64_t drift = times.period - (uint64_t{phases} << 32), fractions = pulse.fractions;
  for (size_t first = 0, run; first < count; first += run) {
    const uint64_t now = times.time + first * times.period;
    run = std::min({count - first, steps_to_carry(now, drift),
                    steps_to_carry(pulse.row_at(now), drift * fractions)});
    visit(first, run, pulse.taps_at(now), now >> 32);
  }
}

// Taps that lie a whole vector of chips apart meet the same vectors of values, in different sums.
constexpr ptrdiff_t kApart = std::max<size_t>(kLanes / 2, 1);
constexpr size_t kVectorsApart = 2 * kApart / kLanes;

template <size_t kTaps>
HWY_INLINE void add_sharing_loads(const float* tap, ptrdiff_t stride, const Sample* values,
                                  Vector (&sums)[kSums]) {
  const Floats d;
  Vector factors[kTaps];
  for (size_t t = 0; t < kTaps; ++t) factors[t] = hn::Set(d, tap[int(t) * kApart * stride]);
#pragma GCC unroll 16
  for (size_t v = 0; v < kSums + (kTaps - 1) * kVectorsApart; ++v) {
    const Vector value = hn::LoadU(d, floats(values) + v * kLanes);
#pragma GCC unroll 4
    for (size_t t = 0; t < kTaps; ++t) {
      const size_t sum = v - t * kVectorsApart;
      if (sum < kSums) sums[sum] = hn::MulAdd(factors[t], value, sums[sum]);
    }
  }
}

// Tap i of `count` is taps[i * stride], and meets the values from i on.
HWY_INLINE void add_products(const float* taps, ptrdiff_t stride, ptrdiff_t count,
                             const Sample* values, Vector (&sums)[kSums]) {
  constexpr ptrdiff_t kShared = 3;  // as many taps as the registers hold beside the sums
  ptrdiff_t i = 0;
  for (; i + kShared * kApart <= count; i += kShared * kApart) {
#pragma GCC unroll 1
    for (ptrdiff_t n = i; n < i + kApart; ++n)
      add_sharing_loads<kShared>(taps + n * stride, stride, values + n, sums);
  }
  for (; i < count; ++i) add_sharing_loads<1>(taps + i * stride, stride, values + i, sums);
}

// The taps j, j + phases, ... of a pulse.
HWY_INLINE size_t taps_from(size_t j, const Pulse& pulse, size_t phases) {
  return (pulse.length - j + phases - 1) / phases;
}

void filter_runs(const Pulse& pulse, const Matrix& planes, size_t phases, ChipTimes times,
                 size_t count, Sample* chips) {
  const auto visit = [&](size_t first, size_t run, const float* taps, size_t start) HWY_ATTR {
    const Floats d;
    const size_t first_row = start % phases, first_column = start / phases;
    for (size_t k = 0; k < run; k += kBlock) {
      Vector sums[kSums];
      for (Vector& sum : sums) sum = hn::Zero(d);
      for (size_t j = 0; j < phases; ++j) {
        const bool wraps = first_row + j >= phases;
        const Sample* row = pairs(planes[first_row + j - wraps * phases]);
        add_products(taps + j, phases, taps_from(j, pulse, phases), row + first_column + wraps + k,
                     sums);
      }
      // Chips past the run are wrong, and the next run writes over them.
      float last[2 * kBlock];
      const size_t left = count - first - k;
      float* out = left < kBlock ? last : floats(chips + first + k);
      for (size_t v = 0; v < kSums; ++v) hn::StoreU(sums[v], d, out + v * kLanes);
      if (left < kBlock) std::copy_n(last, 2 * left, floats(chips + first + k));
    }
  };
  for_each_run(pulse, phases, times, count, visit);
}

void modulate_runs(const Pulse& pulse, Matrix& planes, size_t phases, ChipTimes times,
                   Sample weight, const Sample* chips, size_t count) {
  const size_t span = (pulse.length - 1) / phases;  // chips that follow a pulse's first
  Sample* padded = pairs(working_memory<modulate_polyphase>(1, 2 * (count + 2 * span + kBlock))[0]);
  std::fill_n(padded, span, Sample());
  Sample* own = padded + span;
  const auto visit = [&](size_t first, size_t run, const float* taps, size_t start) HWY_ATTR {
    const Floats d;
    std::fill_n(own, run + span + kBlock, Sample());
    add_weighted(weight, chips + first, run, own);
    for (size_t j = 0; j < phases; ++j) {
      Sample* row = pairs(planes[(start + j) % phases]) + (start + j) / phases;
      const size_t last = taps_from(j, pulse, phases) - 1;  // which meets the earliest chip
      for (size_t k = 0; k < run + span; k += kBlock) {
        Vector sums[kSums];
        for (size_t v = 0; v < kSums; ++v) sums[v] = hn::LoadU(d, floats(row + k) + v * kLanes);
        add_products(taps + j + last * phases, -phases, last + 1, own + k - last, sums);
        for (size_t v = 0; v < kSums; ++v) hn::StoreU(sums[v], d, floats(row + k) + v * kLanes);
      }
    }
  };
  for_each_run(pulse, phases, times, count, visit);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(filter_runs);
HWY_EXPORT(modulate_runs);

size_t phases_of(const Pulse& pulse, double chip_period) {
  const double phases = std::round(chip_period);
  return std::abs(chip_period - phases) * pulse.fractions * kPolyphaseBlock < 1 ? phases : 0;
}

void filter_polyphase(const Pulse& pulse, const Matrix& planes, size_t phases, ChipTimes times,
                      size_t count, Sample* chips) {
  HWY_DYNAMIC_DISPATCH(filter_runs)(pulse, planes, phases, times, count, chips);
}

void modulate_polyphase(const Pulse& pulse, Matrix& planes, size_t phases, ChipTimes times,
                        Sample weight, const Sample* chips, size_t count) {
  HWY_DYNAMIC_DISPATCH(modulate_runs)(pulse, planes, phases, times, weight, chips, count);
}

}  // namespace rdmud
#endif
