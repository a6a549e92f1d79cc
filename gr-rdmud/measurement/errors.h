// Compares what was decided with what was sent.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rdmud {

// The first four count users' symbols. The last counts the wrong bits in the kWrongPoint ones.
enum Outcome { kCorrect, kMiss, kWrongPoint, kFalseAlarm, kFlippedBit, kOutcomes };

// Adds the outcomes of `count` symbols to per_user (kOutcomes, users), and writes them to
// per_symbol (kOutcomes, count).
void count_outcomes(const int8_t* sent, const int8_t* decided, size_t count, size_t users,
                    int64_t* per_user, int32_t* per_symbol);

// The integer fields of Python's Counts, in their order.
enum Counter {
  kSymbols,
  kSymbolErrors,
  kSupportErrors,
  kBits,
  kMisses,
  kFlips,
  kSilences,
  kFalseAlarms,
  kLostSymbols,
  kUserChanges,
  kUserSymbols,
  kUserSymbolErrors,
  kCounters
};

// Given row 0 of totals (count + 1, kCounters), writes the totals after each symbol to the others.
// `before` is the symbol that was sent before these. A user's symbol has so many `bits`.
void running_totals(const int8_t* sent, const int8_t* before, const int32_t* per_symbol,
                    size_t count, size_t users, int64_t bits, int64_t* totals);

}  // namespace rdmud
