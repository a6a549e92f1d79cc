// The paths by which one radio's signal arrives: the direct one and its echoes.
#pragma once

#include <array>
#include <utility>

#include "reception/front_end.h"

namespace rdmud {

constexpr size_t kMostPaths = 8;
constexpr int kLongestEcho = 17;      // chips before or after the strongest path
constexpr double kLongestDelay = 24;  // chips to either side of the tracker's clock

// One complex number for each path.
using PerPath = std::array<std::complex<double>, kMostPaths>;

double power_of(const PerPath& values);

// The pulse after its matched filter, at a time in chips.
double raised_cosine(double time);

// Paths that are not whole chips apart overlap: each hears some of the others' signal and noise.
// This turns what they hear into independent parts, and those into each path's own amplitude.
class Separation {
 public:
  PerPath parts(const PerPath& heard) const;
  PerPath amplitudes(const PerPath& parts) const;

 private:
  friend class Paths;
  std::array<std::array<float, kMostPaths>, kMostPaths> rows_{};  // an inverse Cholesky factor
  size_t size_ = 0;                                               // past the last path in use
};

struct Path {
  bool used = false;
  double delay = 0;  // chips after the clock
  double power = 0;  // of late: what the pilot would lose without this path
  double age = 0;    // symbols
};

// Another radio on the same carrier can look like an echo, but its pilot has signs of its own.
struct Trial {
  double delay;
  std::complex<double> last{};
  double agreement = 0, power = 0;
  int symbols = 0;

  // The pilot's correlation at that delay, with this radio's sign taken out.
  void add(std::complex<double> match, double noise) {
    agreement += (match * std::conj(std::exchange(last, match))).real();
    power += std::norm(match) - noise, ++symbols;
  }
};

// Keeps the list: it looks for the pilot at other delays, and drops paths that have died away.
class Paths : public std::array<Path, kMostPaths> {
 public:
  // If `wary`, a new path is used only after a trial.
  explicit Paths(bool wary);

  std::vector<Trial> trials;

  const Separation& separation() const { return separation_; }
  size_t strongest() const;
  // Takes one symbol's amplitudes, and how many chips late each path is by them, times its power.
  void update(const PerPath& amplitudes, const std::array<double, kMostPaths>& pulls, double noise);

  // `chips` are one symbol's on the strongest path, and half a chip later. `parts` are its pilot's,
  // and `noise` is what chance gives a correlation. Returns the most power that the paths miss.
  double look(const std::array<const Sample*, 2>& chips, const std::vector<Sample>& code,
              const PerPath& parts, double noise);
  // After enough looks, adds and drops paths. `length` is the code's.
  void revise(size_t length);

 private:
  static constexpr int kLags = 4 * kLongestEcho + 1;  // half chips

  bool is_free(double delay, size_t except) const;
  void add(double delay, double power);
  void end_trials();
  void separate();

  const bool wary_;
  Separation separation_;
  // Sums over the looks so far: the power missed at each delay, the power heard, and the noise.
  std::array<double, kLags> missed_{};
  double heard_ = 0, noise_ = 0;
  int looks_ = 0, revisions_ = 0;
};

}  // namespace rdmud
