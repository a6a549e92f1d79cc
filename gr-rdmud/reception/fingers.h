// The rake fingers' outputs for one symbol of one radio, before they are combined.
#pragma once

#include "reception/path_searcher.h"

namespace rdmud {

// A part of the stream.
struct SampleView {
  const Sample* values;
  int64_t first;  // its index
  size_t count;
};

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
  PerPath channel{};  // whitened
};

struct Fingers {
  Alignment at;
  RealPerPath delays;                                 // NaN for a finger not in use,
  std::array<std::vector<Sample>, kMostPaths> chips;  // and empty
  Whitener whitener;
  PerPath pilots{};  // the chips' correlations with the pilot's code, whitened
  double noise = 0;  // the power that noise and users give such a correlation; NaN for bad samples
  // The pilot's, as a soft decision from -1 to +1. All signs may be inverted, and a fade or a jump
  // of the phase may invert those that follow.
  double sign = 0;
  double coherence = 0;      // cos(2 phase error): near 1 in lock, and 0 on average without
  bool pilot_lost = false;   // it has all but vanished or is far off time, as after a slip
  bool pilot_moved = false;  // it is lost, and was seen at another delay

  bool uses(size_t finger) const { return !std::isnan(delays[finger]); }
  double count() const;  // of those in use
  // The least and the greatest delay.
  std::pair<double, double> span() const;
  // Sets `chips` from the matched filter, which has been loaded with that span.
  void sample(const PulseFilter& matched, size_t length);
  // Sets `pilots` and `noise` from the chips. `code` is of unit energy, on both rails.
  void despread(const std::vector<Sample>& code);
  // Sets `sign` and `coherence`.
  void decide(const PhaseReference::Decision& pilot);
};

}  // namespace rdmud
