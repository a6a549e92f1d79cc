// The paths by which one radio's signal arrives: the direct one and its echoes.
#pragma once

#include <array>

#include "link/front_end.h"

namespace rdmud {

constexpr size_t kMostPaths = 6;
constexpr int kLongestEcho = 17;      // chips before or after the strongest path
constexpr double kLongestDelay = 24;  // chips to either side of the tracker's clock

// One complex number for each path.
using PerPath = std::array<std::complex<double>, kMostPaths>;

struct Path {
  bool used = false;
  double delay = 0;  // chips after the clock
  double power = 0;  // of its pilot, of late
  double age = 0;    // symbols
};

// Keeps the list: it looks for the pilot at other delays, and drops paths that have died away.
class Paths : public std::array<Path, kMostPaths> {
 public:
  Paths() { front().used = true; }

  size_t strongest() const;
  // Moves a path, unless that would take it out of reach or onto another.
  void move(size_t path, double chips);
  // `chips` are one symbol's, on the strongest path. `noise` is what chance gives a correlation.
  void look(const Sample* chips, const std::vector<float>& code, double noise);

 private:
  bool is_free(double delay, size_t except) const;
  void revise(size_t length);

  std::array<double, 2 * kLongestEcho + 1> profile_{};  // power by delay, over the looks so far
  double noise_ = 0;
  int looks_ = 0, revisions_ = 0;
};

}  // namespace rdmud
