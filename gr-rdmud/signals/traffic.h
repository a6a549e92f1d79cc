// Who sends what, as a pure function of the seed and the symbol index.
#pragma once

#include "signals/constellation.h"
#include "vectors/matrix.h"

namespace rdmud {

// The active users are the union of three sets, of which a caller uses one.
struct Traffic {
  size_t users;
  uint64_t seed;
  uint64_t hold;              // symbols for which one set of users stays
  size_t drawn;               // this many, uniformly
  std::vector<size_t> fixed;  // these
  double probability;         // each, with this chance
  Constellation constellation;
};

// Writes (count, users) symbols, 0 for silence, from symbol index `first` on.
void draw_traffic(const Traffic& traffic, uint64_t first, size_t count, int8_t* symbols);

}  // namespace rdmud
