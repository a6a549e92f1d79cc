// Finds the paths by which one radio's signal arrives, and gives each a rake finger.
#pragma once

#include <array>
#include <utility>

#include "waveform/pulse_filter.h"

namespace rdmud {

constexpr size_t kMostPaths = 8;
constexpr int kLongestEcho = 17;      // chips before or after the strongest path
constexpr double kLongestDelay = 24;  // chips to either side of the tracker's clock
constexpr double kPulseReach = 4;     // chips, beyond which paths do not overlap
constexpr double kSidelobes = 12;     // over the code's length: the share that they may reach

using PerPath = std::array<std::complex<double>, kMostPaths>;
using RealPerPath = std::array<double, kMostPaths>;

double power_of(const PerPath& values);
std::complex<double> inner_product(const PerPath& a, const PerPath& b);  // conjugates `b`

// The pulse after its matched filter, at a time in chips.
double raised_cosine(double time);

// Fingers that are not whole chips apart share some of their signal and noise. This makes their
// correlations independent, and from those solves for each path's own amplitude.
struct Whitener {
  PerPath whiten(const PerPath& correlations) const;
  PerPath amplitudes(const PerPath& whitened) const;

  std::array<std::array<float, kMostPaths>, kMostPaths> rows{};  // an inverse Cholesky factor
  size_t size = 0;                                               // past the last path in use
};

struct Path {
  bool used = false;
  double delay = 0;  // chips after the clock
  double power = 0;  // a running mean of what the pilot would lose without this path
  double age = 0;    // symbols
};

// Another radio on the same carrier can look like an echo, but its pilot has signs of its own.
struct CandidatePath {
  double delay;
  std::vector<std::complex<double>> last;  // on each antenna
  double coherent_power = 0, power = 0;    // sums over the symbols
  int symbols = 0;

  // An antenna's correlation with the pilot at that delay, with this radio's sign taken out.
  void add(size_t antenna, std::complex<double> pilot, double noise) {
    coherent_power += (pilot * std::conj(std::exchange(last[antenna], pilot))).real();
    power += std::norm(pilot) - noise;
  }
};

class PathSearcher : public std::array<Path, kMostPaths> {
 public:
  static constexpr int kLags = 4 * kLongestEcho + 1;  // half chips
  using Profile = std::array<double, kLags>;          // of power, around the strongest path

  // With `verify_echoes`, a new path is first a candidate.
  PathSearcher(size_t antennas, bool verify_echoes);

  std::vector<CandidatePath> candidates;

  const Whitener& whitener() const { return whitener_; }
  size_t strongest() const;
  // Each finger's power and delay loops. `errors` are in chips late, times the path's power.
  void update_fingers(const RealPerPath& powers, const RealPerPath& errors, double noise);

  // Adds to `missed` what one antenna's fingers miss of a symbol, times its weight. `chips` are on
  // the strongest path, and half a chip later. `pilots` are whitened.
  void scan(const std::array<const Sample*, 2>& chips, const std::vector<Sample>& code,
            const PerPath& pilots, double weight, Profile& missed) const;
  // Takes that for all antennas, with the power that the fingers `captured`.
  void add_scan(const Profile& missed, double captured, double noise);
  // After enough scans, adds and drops paths. `length` is the code's.
  void assign_fingers(size_t length);

 private:
  bool is_free(double delay, size_t except = kMostPaths) const;
  void add(double delay, double power);
  void update_whitener();

  size_t antennas_;
  bool verify_echoes_;
  Whitener whitener_;
  Profile profile_{};  // summed over the scans, as the next two are
  double captured_ = 0, noise_ = 0;
  int scans_ = 0, assignments_ = 0;
};

}  // namespace rdmud
