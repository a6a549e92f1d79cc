#include "link/front_end.h"

#include <cmath>

#include "vectors/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/front_end.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Chips that share one set of taps. At 100 ppm, the clock moves by 0.013 chips across them.
constexpr size_t kSegment = 128;

// Takes every samples_per_chip'th sample, so that the filter runs along consecutive chips.
HWY_INLINE void derotate(const Sample* samples, size_t stride, size_t count, Sample dc,
                         Sample rotation, const Rows& ramp, float* HWY_RESTRICT real,
                         float* HWY_RESTRICT imag) {
  for (size_t k = 0; k < count; ++k) {
    real[k] = samples[k * stride].real(), imag[k] = samples[k * stride].imag();
  }
  const float *ramp_real = ramp[0], *ramp_imag = ramp[1];
  for (size_t k = 0; k < round_up(count, kWidest); ++k) {
    const float c = ramp_real[k] * rotation.real() - ramp_imag[k] * rotation.imag();
    const float s = ramp_real[k] * rotation.imag() + ramp_imag[k] * rotation.real();
    const float x = real[k] - dc.real(), y = imag[k] - dc.imag();
    real[k] = x * c - y * s, imag[k] = x * s + y * c;
  }
}

// `planes` has a row of real parts and a row of imaginary parts for each sample of a chip.
HWY_INLINE void convolve(const Pulse& pulse, const float* taps, const Rows& planes, float* out) {
  const hn::ScalableTag<float> d;
  constexpr size_t kVectors = 4;
  const size_t lanes = hn::Lanes(d), per_chip = pulse.samples_per_chip;
  for (size_t k = 0; k < kSegment; k += kVectors * lanes) {
    hn::Vec<decltype(d)> real[kVectors], imag[kVectors];
    for (size_t v = 0; v < kVectors; ++v) real[v] = imag[v] = hn::Zero(d);
    for (size_t p = 0; p < per_chip; ++p) {
      const float *x = planes[2 * p] + k, *y = planes[2 * p + 1] + k;
      for (size_t j = 0; j <= 2 * pulse.span; ++j) {
        const auto tap = hn::Set(d, taps[j * per_chip + p]);
        for (size_t v = 0; v < kVectors; ++v) {
          real[v] = hn::MulAdd(tap, hn::LoadU(d, x + j + v * lanes), real[v]);
          imag[v] = hn::MulAdd(tap, hn::LoadU(d, y + j + v * lanes), imag[v]);
        }
      }
    }
    for (size_t v = 0; v < kVectors; ++v) {
      hn::StoreInterleaved2(real[v], imag[v], d, out + 2 * (k + v * lanes));
    }
  }
}

void filter_all(const Pulse& pulse, const Alignment& at, const Sample* samples, size_t count,
                Sample* chips) {
  const size_t per_chip = pulse.samples_per_chip, width = kSegment + 2 * pulse.span;
  Rows planes(2 * per_chip, width), ramp(2, width);
  const std::complex<double> chip_turn = std::polar(1.0, -at.turn * per_chip);
  const std::complex<double> sample_turn = std::polar(1.0, -at.turn);
  std::complex<double> rotation = 1;
  for (size_t k = 0; k < width; ++k, rotation *= chip_turn) {
    ramp[0][k] = rotation.real(), ramp[1][k] = rotation.imag();
  }
  for (size_t first = 0; first < count; first += kSegment) {
    const size_t filled = std::min(kSegment, count - first);
    // The timing is exact in the middle of the segment.
    const double centre = at.fraction + at.step * first + (at.step - per_chip) * (filled - 1) / 2;
    const double whole = std::floor(centre), start = whole - pulse.span * per_chip;
    const Sample* from = samples + (at.sample + static_cast<int64_t>(start));
    rotation = std::polar(1 / at.gain, -at.phase - at.turn * (start - at.fraction));
    for (size_t p = 0; p < per_chip; ++p, rotation *= sample_turn) {
      derotate(from + p, per_chip, filled + 2 * pulse.span, at.dc, Sample(rotation), ramp,
               planes[2 * p], planes[2 * p + 1]);
    }
    Sample out[kSegment];
    const size_t fraction = std::lround((centre - whole) * pulse.fractions);
    convolve(pulse, &pulse.taps[fraction * pulse.length()], planes, reinterpret_cast<float*>(out));
    std::copy_n(out, filled, chips + first);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(filter_all);

bool covers(const Pulse& pulse, const Alignment& at, size_t count, size_t available) {
  const double first = at.sample + at.fraction;
  return std::abs(at.step / pulse.samples_per_chip - 1) < 2 * kMostClockError &&
         first >= pulse.reach() && first + at.step * count + pulse.reach() <= available;
}

void filter_chips(const Pulse& pulse, const Alignment& at, const Sample* samples, size_t count,
                  Sample* chips) {
  HWY_DYNAMIC_DISPATCH(filter_all)(pulse, at, samples, count, chips);
}

}  // namespace rdmud
#endif
