#include "signals/spreading.h"

#include "vectors/complex.h"
#include "vectors/nonzero.h"

#define HWY_TARGET_INCLUDE "signals/spreading.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

void spread_real(const float* waveforms, size_t users, size_t length, const int8_t* symbols,
                 size_t count, float* out) {
  for (size_t t = 0; t < count; ++t, symbols += users, out += length) {
    std::fill_n(out, length, 0.0f);
    for_each_nonzero(symbols, symbols, users, [&](size_t user) HWY_ATTR {
      const float symbol = symbols[user];
      const float* waveform = waveforms + user * length;
      for (size_t l = 0; l < length; ++l) out[l] += symbol * waveform[l];
    });
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(spread_real);

void spread(const float* waveforms, size_t users, size_t length, const int8_t* symbols,
            size_t count, float* out) {
  HWY_DYNAMIC_DISPATCH(spread_real)(waveforms, users, length, symbols, count, out);
}

void spread(const std::complex<float>* waveforms, size_t users, size_t length,
            const Constellation& constellation, const int8_t* symbols, size_t count,
            std::complex<float>* out) {
  for (size_t t = 0; t < count; ++t, symbols += users, out += length) {
    std::fill_n(out, length, 0.0f);
    for_each_nonzero(symbols, symbols, users, [&](size_t user) {
      const auto point = constellation.point(label_of(symbols[user]) % constellation.size());
      add_weighted(point, waveforms + user * length, length, out);
    });
  }
}

}  // namespace rdmud
#endif
