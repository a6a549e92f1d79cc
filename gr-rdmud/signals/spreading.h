// The chips that the users' symbols make.
#pragma once

#include "signals/constellation.h"

namespace rdmud {

// out[t] = sum over n of symbols[t, n] * waveforms[n], with waveforms (users, length).
void spread(const float* waveforms, size_t users, size_t length, const int8_t* symbols,
            size_t count, float* out);
// The same with complex waveforms, each times the point that its symbol stands for.
void spread(const std::complex<float>* waveforms, size_t users, size_t length,
            const Constellation& constellation, const int8_t* symbols, size_t count,
            std::complex<float>* out);

}  // namespace rdmud
