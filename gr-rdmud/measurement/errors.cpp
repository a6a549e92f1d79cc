#include "measurement/errors.h"

#include <algorithm>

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
      const Outcome outcome = !sent[user]                      ? kFalseAlarm
                              : !decided[user]                 ? kMiss
                              : sent[user] * decided[user] < 0 ? kFlip
                                                               : kCorrect;
      ++per_user[outcome * users + user];
      ++per_symbol[outcome * count + t];
    });
  }
}

void running_totals(const int8_t* sent, const int8_t* before, const int32_t* per_symbol,
                    size_t count, size_t users, int64_t* totals) {
  for (size_t t = 0; t < count; ++t, before = sent, sent += users, totals += kCounters) {
    const auto outcomes = [&](Outcome kind) -> int64_t { return per_symbol[kind * count + t]; };
    const int64_t misses = outcomes(kMiss), flips = outcomes(kFlip);
    const int64_t false_alarms = outcomes(kFalseAlarm), bits = outcomes(kCorrect) + misses + flips;
    const auto add = [&](Counter counter, int64_t step) {
      totals[kCounters + counter] = totals[counter] + step;
    };
    add(kSymbols, 1);
    add(kSymbolErrors, misses + flips + false_alarms > 0);
    add(kSupportErrors, misses + false_alarms > 0);
    add(kBits, bits);
    add(kMisses, misses);
    add(kFlips, flips);
    add(kSilences, static_cast<int64_t>(users) - bits);
    add(kFalseAlarms, false_alarms);
    add(kLostSymbols, 0);
    add(kUserChanges, users_differ(before, sent, users));
  }
}

}  // namespace rdmud
