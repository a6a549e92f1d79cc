#include "measurement/errors.h"

#include <algorithm>

#include "vectors/nonzero.h"

namespace rdmud {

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

}  // namespace rdmud
