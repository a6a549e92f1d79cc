// The rake fingers' outputs for one symbol of one radio, before they are combined.
//
// There is a finger for each path on each antenna. The antennas share the paths' delays. Values are
// kept as each antenna received them, and its noise weighs them only where antennas are added up.
#pragma once

#include "reception/path_searcher.h"

namespace rdmud {

// A part of the stream.
struct SampleView {
  std::vector<Sample*> antennas;  // only the canceller writes to them
  int64_t first;                  // its index
  size_t count;
};

using SampleSpan = std::pair<int64_t, int64_t>;  // the first, and the one after the last

using PerFinger = std::vector<PerPath>;  // by antenna

struct Fingers;

// Decides the pilot's signs without the counter, against the channel of the last few symbols.
struct PhaseReference {
  struct Decision {
    double sign, soft_sign;        // -1 or +1; from -1 to +1
    std::complex<double> product;  // with the reference, and the sign taken out
    double gain;                   // by which the reference moved towards this pilot
    double reference_power;        // before it moved
  };
  Decision update(const Fingers& symbol);

  double least_gain;
  PerFinger channel;  // whitened
};

// One antenna's part of a symbol.
struct Antenna {
  std::array<std::vector<Sample>, kMostPaths> chips;  // empty for a finger not in use
  std::vector<Sample> branch;  // the chips at the tracker's clock, if the antennas are kept apart
  double noise = 0;            // as in Fingers
  double weight = 0;           // Fingers::noise over its own, or 0 for bad samples
  double turned_down = 1;      // in power, if that has happened to it since the last symbol
};

struct Fingers {
  Alignment at;
  RealPerPath delays;  // NaN for a finger not in use
  Whitener whitener;
  std::vector<Antenna> antennas;
  size_t best_antenna;  // powers and the noise are on its scale
  PerFinger pilots{};   // the chips' correlations with the pilot's code, whitened
  double noise = 0;  // the power that noise and users give such a correlation; NaN for bad samples
  // The pilot's, as a soft decision from -1 to +1. All signs may be inverted, and a fade or a jump
  // of the phase may invert those that follow.
  double sign = 0;
  double coherence = 0;      // cos(2 phase error): near 1 in lock, and 0 on average without
  bool pilot_lost = false;   // it has all but vanished or is far off time, as after a slip
  bool pilot_moved = false;  // it is lost, and was seen at another delay

  bool uses(size_t path) const { return !std::isnan(delays[path]); }
  double paths() const;          // in use
  double good_antennas() const;  // whose samples are neither NaN nor zero; at least one
  // The least and the greatest delay.
  std::pair<double, double> span() const;

  // Over all fingers, with the antennas' weights. The product conjugates `b`.
  std::complex<double> inner_product(const PerFinger& a, const PerFinger& b) const;
  double power(const PerFinger& values) const { return inner_product(values, values).real(); }
  // That of `pilots`, less the noise that the second antenna and all later ones add to it.
  double pilot_power() const;
  // Each path's own amplitude on each antenna.
  PerFinger amplitudes(PerFinger whitened) const;

  // Sets an antenna's `chips` from the matched filter, which has been loaded with that span.
  void sample(size_t antenna, const PulseFilter& matched, size_t length);
  // Sets `pilots`, the noise and the weights from the chips. `code` is of unit energy, on both
  // rails.
  void despread(const std::vector<Sample>& code);
  // Sets `sign` and `coherence`.
  void decide(const PhaseReference::Decision& pilot);

 private:
  void weigh_antennas();
};

}  // namespace rdmud
