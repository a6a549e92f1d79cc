// Takes DC out of a radio's samples, and measures their power.
#pragma once

#include "reception/rails.h"

namespace rdmud {

class DcBlocker {
 public:
  // The estimate moves once for each `hop` samples.
  explicit DcBlocker(size_t hop) : hop_(hop) {}

  size_t hop() const { return hop_; }
  // Takes whole hops, and writes the mean power of each.
  void run(const Sample* samples, size_t hops, Sample* cleaned, float* powers);

 private:
  const size_t hop_;
  std::complex<double> dc_;
  double power_ = 0, age_ = 0;
};

}  // namespace rdmud
