// The detectors that take the strongest statistic first: RDD, RDDF and their variants.
#pragma once

#include "detection/statistics.h"
#include "detection/symbol_fit.h"

namespace rdmud {

struct GreedyRule {
  size_t picks;          // the most users to pick
  float threshold;       // stop at a gain estimate this small; negative for never
  bool feedback;         // cancel each user before picking the next
  const SymbolFit* fit;  // decides the picked users' symbols together; null decides each alone
};

// Writes (y.symbols, users) decisions. Returns how many symbols were not finite; those stay 0.
size_t decide_greedy(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                     int8_t* decisions);

}  // namespace rdmud
