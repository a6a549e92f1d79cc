// The pulse filter's loops for a whole number P of samples in a chip, give or take a clock's error.
//
// Many chips in a row then have the same taps. Row p of `planes` holds the samples p, p + P, ...,
// so each lane of a vector is a chip, and no lanes need adding up.
#pragma once

#include "waveform/pulse.h"

namespace rdmud {

// Chips that are filtered together. Each row must have room for as many more samples.
constexpr size_t kPolyphaseBlock = 32;

// P, or 0 if the taps would change within most blocks.
size_t phases_of(const Pulse& pulse, double chip_period);

void filter_polyphase(const Pulse& pulse, const Matrix& planes, size_t phases, ChipTimes times,
                      size_t count, Sample* chips);
void modulate_polyphase(const Pulse& pulse, Matrix& planes, size_t phases, ChipTimes times,
                        Sample weight, const Sample* chips, size_t count);

}  // namespace rdmud
