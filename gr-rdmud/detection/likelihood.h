// Detectors that maximise the whitened likelihood 2 Re(x^H z) - x^H gram x, where x is each
// user's amplitude times its point.
#pragma once

#include "detection/statistics.h"

namespace rdmud {

struct LikelihoodRule {
  // penalty[k] is taken from the likelihood of k active users. Infinity rules that number out,
  // and the last entry is the most users to try.
  std::vector<float> penalty;
  size_t width;  // hypotheses kept for each number of users; 0 tries every one
};

// Writes (y.symbols, users) decisions. Returns how many symbols were not finite; those stay 0.
size_t decide_likeliest(const Projection& statistics, const LikelihoodRule& rule,
                        const BankOutputs& y, int8_t* decisions);

}  // namespace rdmud
