#include "waveform/pulse_filter.h"

#include <cstring>

#include "vectors/mixer.h"
#include "waveform/polyphase.h"

#define HWY_TARGET_INCLUDE "waveform/pulse_filter.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Row r gets the values r, r + ways, ..., or with `inverse` gives them back. kWays is `ways`, or 0.
template <size_t kWays, class T>
HWY_INLINE void deinterleave(T* HWY_RESTRICT values, size_t ways, size_t columns,
                             T* HWY_RESTRICT rows, size_t stride, bool inverse) {
  if (kWays) ways = kWays;
  size_t column = 0;
  if constexpr (kWays == 4) {  // the compiler's own shuffles take twice as long
    const hn::ScalableTag<uint64_t> d;
    auto *mixed = reinterpret_cast<uint64_t*>(values), *apart = reinterpret_cast<uint64_t*>(rows);
    for (; column + hn::Lanes(d) <= columns; column += hn::Lanes(d)) {
      uint64_t* row = apart + column;
      hn::Vec<decltype(d)> v[4];
      if (inverse) {
        for (size_t r = 0; r < 4; ++r) v[r] = hn::LoadU(d, row + r * stride);
        hn::StoreInterleaved4(v[0], v[1], v[2], v[3], d, mixed + 4 * column);
      } else {
        hn::LoadInterleaved4(d, mixed + 4 * column, v[0], v[1], v[2], v[3]);
        for (size_t r = 0; r < 4; ++r) hn::StoreU(v[r], d, row + r * stride);
      }
    }
  }
  for (; column < columns; ++column) {
    for (size_t row = 0; row < ways; ++row) {
      T *mixed = values + column * ways + row, *apart = rows + row * stride + column;
      inverse ? std::memcpy(mixed, apart, sizeof(T)) : std::memcpy(apart, mixed, sizeof(T));
    }
  }
}

void split_planes(float* samples, size_t count, size_t phases, float* planes, size_t stride,
                  bool inverse) {
  if (phases == 0) return deinterleave<2>(samples, 2, count, planes, stride, inverse);
  const auto split = phases == 2   ? deinterleave<2, Sample>
                     : phases == 4 ? deinterleave<4, Sample>
                                   : deinterleave<0, Sample>;
  split(pairs(samples), phases, (count + phases - 1) / phases, pairs(planes), stride / 2, inverse);
}

void add_pulses(const Pulse& pulse, float* real, float* imag, uint64_t time, uint64_t period,
                Sample weight, const Sample* chips, size_t count) {
  const Floats d;
  // Neighbouring chips' pulses overlap, and each would wait for the other's stores.
  constexpr size_t kApart = 32;
  for (size_t pass = 0; pass < kApart; ++pass) {
    for (size_t k = pass; k < count; k += kApart) {
      const uint64_t now = time + k * period;
      const float* taps = pulse.taps_at(now);
      float *x = real + (now >> 32), *y = imag + (now >> 32);
      const Vector a =
          hn::Set(d, weight.real() * chips[k].real() - weight.imag() * chips[k].imag());
      const Vector b =
          hn::Set(d, weight.real() * chips[k].imag() + weight.imag() * chips[k].real());
      for (size_t j = 0; j < pulse.length; j += hn::Lanes(d)) {
        const Vector tap = hn::Load(d, taps + j);
        hn::StoreU(hn::MulAdd(tap, a, hn::LoadU(d, x + j)), d, x + j);
        hn::StoreU(hn::MulAdd(tap, b, hn::LoadU(d, y + j)), d, y + j);
      }
    }
  }
}

// Times are as in ChipTimes. kVectors is the filter's length, or 0 for any.
template <size_t kVectors>
HWY_INLINE void filter_pairs(const Pulse& pulse, const float* real, const float* imag,
                             uint64_t time, uint64_t period, size_t count, float* chips) {
  const Floats d;
  const size_t lanes = hn::Lanes(d), length = kVectors ? kVectors * lanes : pulse.length;
  for (size_t k = 0; k < count; k += 2) {
    Vector sums[2][2];
    for (auto& sum : sums) {
      const float* taps = pulse.taps_at(time);
      const float *x = real + (time >> 32), *y = imag + (time >> 32);
      sum[0] = sum[1] = hn::Zero(d);
      for (size_t j = 0; j < length; j += lanes) {
        const Vector tap = hn::Load(d, taps + j);
        sum[0] = hn::MulAdd(tap, hn::LoadU(d, x + j), sum[0]);
        sum[1] = hn::MulAdd(tap, hn::LoadU(d, y + j), sum[1]);
      }
      if (k + 1 < count) time += period;
    }
    float last[4];
    sum_lanes(sums[0][0], sums[0][1], sums[1][0], sums[1][1], k + 1 < count ? chips + 2 * k : last);
    if (k + 1 == count) std::copy_n(last, 2, chips + 2 * k);
  }
}

void filter_all(const Pulse& pulse, const float* real, const float* imag, uint64_t time,
                uint64_t period, size_t count, float* chips) {
  switch (round_up(pulse.length, hn::Lanes(Floats())) / hn::Lanes(Floats())) {
    case 2:
      return filter_pairs<2>(pulse, real, imag, time, period, count, chips);
    case 3:
      return filter_pairs<3>(pulse, real, imag, time, period, count, chips);
    default:
      return filter_pairs<0>(pulse, real, imag, time, period, count, chips);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(split_planes);
HWY_EXPORT(add_pulses);
HWY_EXPORT(filter_all);

bool covers(const Pulse& pulse, const Alignment& at, double first, double last, size_t available) {
  const double origin = at.sample + at.fraction;
  return std::abs(at.chip_period / pulse.samples_per_chip - 1) < 2 * kMostClockError &&
         origin + at.chip_period * first >= pulse.reach() &&
         origin + at.chip_period * last + pulse.reach() <= available;
}

void PulseFilter::place(const Pulse& pulse, const Alignment& at, double first, double last) {
  const double start = std::floor(at.fraction + at.chip_period * first) - pulse.length / 2;
  count_ = at.fraction + at.chip_period * last - start + pulse.length / 2 + 1;
  phases_ = phases_of(pulse, at.chip_period);
  if (phases_) {
    planes_.reshape(phases_, 2 * (count_ / phases_ + 2 + kPolyphaseBlock));
  } else {
    planes_.reshape(2, count_ + 2 * kWidest);
    // The padding of the taps reads these, and would pick up an old NaN.
    for (size_t rail : {0, 1}) std::fill_n(planes_[rail] + count_, 2 * kWidest, 0.0f);
  }
  pulse_ = &pulse;
  at_ = at;
  at_.sample += static_cast<int64_t>(start), at_.fraction -= start;
  at_.phase -= at_.carrier_offset * at_.fraction;  // now at the first sample
}

// The samples pass between the mixer and the planes in pieces, which stay in the nearest cache.
// Calls move(the piece's first sample, its samples, room for them, its place in the first plane).
template <class Move>
void PulseFilter::for_each_piece(Move move) {
  constexpr size_t kColumns = 2 * Mixer::kRamp;
  const size_t most = kColumns * std::max<size_t>(phases_, 1);
  float *room = working_memory<&PulseFilter::load>(1, 2 * most)[0], *plane = planes_[0];
  for (size_t first = 0; first < count_; first += most, plane += (phases_ ? 2 : 1) * kColumns)
    move(first, std::min(most, count_ - first), room, plane);
}

ChipTimes PulseFilter::times(double chip) const {
  const double time = at_.fraction + at_.chip_period * chip - (pulse_->length / 2 - 1);
  return {static_cast<uint64_t>(time * 0x1p32), static_cast<uint64_t>(at_.chip_period * 0x1p32)};
}

void PulseFilter::load(const Pulse& pulse, const Alignment& at, const Sample* samples, double first,
                       double last) {
  place(pulse, at, first, last);
  Mixer mixer(std::polar(1 / at_.gain, -at_.phase), -at_.carrier_offset);
  for_each_piece([&](size_t first, size_t count, float* mixed, float* plane) {
    mixer.mix(samples + at_.sample + first, count, pairs(mixed));
    HWY_DYNAMIC_DISPATCH(split_planes)(mixed, count, phases_, plane, planes_.stride(), false);
  });
}

void PulseFilter::filter(double first, size_t count, Sample* chips) const {
  if (phases_) return filter_polyphase(*pulse_, planes_, phases_, times(first), count, chips);
  const auto [time, period] = times(first);
  HWY_DYNAMIC_DISPATCH(filter_all)
  (*pulse_, planes_[0], planes_[1], time, period, count, floats(chips));
}

void PulseFilter::clear(const Pulse& pulse, const Alignment& at, double first, double last) {
  place(pulse, at, first, last);
  std::fill(planes_[0], planes_[phases_ ? phases_ : 2], 0.0f);
}

void PulseFilter::add(double first, Sample weight, const std::vector<Sample>& chips) {
  if (phases_) {
    return modulate_polyphase(*pulse_, planes_, phases_, times(first), weight, chips.data(),
                              chips.size());
  }
  const auto [time, period] = times(first);
  HWY_DYNAMIC_DISPATCH(add_pulses)
  (*pulse_, planes_[0], planes_[1], time, period, weight, chips.data(), chips.size());
}

void PulseFilter::subtract_from(Sample* samples) {
  Mixer mixer(-std::polar(at_.gain, at_.phase), at_.carrier_offset);
  for_each_piece([&](size_t first, size_t count, float* waveform, float* plane) {
    HWY_DYNAMIC_DISPATCH(split_planes)(waveform, count, phases_, plane, planes_.stride(), true);
    mixer.add(pairs(waveform), count, samples + at_.sample + first);
  });
}

}  // namespace rdmud
#endif
