#include "measurement/errors.h"

#include <algorithm>

#include "signals/constellation.h"
#include "vectors/nonzero.h"

namespace rdmud {
namespace {

bool users_differ(const int8_t* a, const int8_t* b, size_t users) {
  uint8_t differ = 0;  // with no early exit, so that the loop is vectorised
  for (size_t n = 0; n < users; ++n) differ |= (a[n] == 0) != (b[n] == 0);
  return differ;
}

}  // namespace

void count_outcomes(const int8_t* sent, const int8_t* decided, size_t count, size_t users,
                    int64_t* per_user, int32_t* per_symbol) {
  std::fill_n(per_symbol, kOutcomes * count, 0);
  for (size_t t = 0; t < count; ++t, sent += users, decided += users) {
    for_each_nonzero(sent, decided, users, [&](size_t user) {
      const Outcome outcome = !sent[user]                   ? kFalseAlarm
                              : !decided[user]              ? kMiss
                              : sent[user] != decided[user] ? kWrongPoint
                                                            : kCorrect;
      ++per_user[outcome * users + user];
      ++per_symbol[outcome * count + t];
      if (outcome != kWrongPoint) return;
      const int flipped = __builtin_popcount(label_of(sent[user]) ^ label_of(decided[user]));
      per_user[kFlippedBit * users + user] += flipped;
      per_symbol[kFlippedBit * count + t] += flipped;
    });
  }
}

void running_totals(const int8_t* sent, const int8_t* before, const int32_t* per_symbol,
                    size_t count, size_t users, int64_t bits, int64_t* totals) {
  for (size_t t = 0; t < count; ++t, before = sent, sent += users, totals += kCounters) {
    const auto outcomes = [&](Outcome kind) -> int64_t { return per_symbol[kind * count + t]; };
    const int64_t misses = outcomes(kMiss), wrong = outcomes(kWrongPoint);
    const int64_t false_alarms = outcomes(kFalseAlarm),
                  active = outcomes(kCorrect) + misses + wrong;
    const auto add = [&](Counter counter, int64_t step) {
      totals[kCounters + counter] = totals[counter] + step;
    };
    add(kSymbols, 1);
    add(kSymbolErrors, misses + wrong + false_alarms > 0);
    add(kSupportErrors, misses + false_alarms > 0);
    add(kBits, bits * active);
    add(kMisses, bits * misses);
    add(kFlips, outcomes(kFlippedBit));
    add(kSilences, static_cast<int64_t>(users) - active);
    add(kFalseAlarms, false_alarms);
    add(kLostSymbols, 0);
    add(kUserChanges, users_differ(before, sent, users));
    add(kUserSymbols, active);
    add(kUserSymbolErrors, misses + wrong);
  }
}

}  // namespace rdmud
