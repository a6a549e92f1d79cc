// Compares what was decided with what was sent.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rdmud {

enum Outcome { kCorrect, kMiss, kFlip, kFalseAlarm, kOutcomes };

// Adds the outcomes of `count` symbols to per_user (kOutcomes, users), and writes them to
// per_symbol (kOutcomes, count).
void count_outcomes(const int8_t* sent, const int8_t* decided, size_t count, size_t users,
                    int64_t* per_user, int32_t* per_symbol);

}  // namespace rdmud
