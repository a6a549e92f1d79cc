// How fast the tracker's loops respond, and when they hold. Each is updated once a symbol.
// A gain is the share of an error that one update removes. An SNR is that of a despread pilot.
#pragma once

namespace rdmud {

// The timing loop: a delay-locked loop with a Kalman filter, so it narrows as the SNR falls.
constexpr double kTimingWander = 1e-3;         // chips rms a symbol; more makes the loop wider
constexpr double kRateWander = 7e-5;           // chips a symbol, likewise: a clock that drifts
constexpr double kDiscriminatorFloor = 1e-4;   // chips^2; caps the bandwidth at a high SNR
constexpr double kFirstTimingVariance = 0.01;  // chips^2 that acquisition leaves
constexpr double kFirstDriftVariance = 0.1;    // chips^2 over the symbols that it fitted
constexpr double kMostTimingError = 1;         // chips; the discriminator is limited to its range
constexpr unsigned kPullInSymbols = 32;        // with early and late at half a chip, for any path

// The frequency loop. Its gain is multiplied by that of the phase reference.
constexpr double kFrequencyGain = 1.0 / 8;
// While its errors lean one way, as when a crystal warms, the loop is wider.
constexpr double kWideFrequencyGain = 0.5;
constexpr double kLeaningGain = 0.25;    // of the errors' running mean,
constexpr double kLeaningSnr = 1.2;      // whose square times the SNR seldom reaches this by noise
constexpr double kLeastLeaning = 0.05;   // radians; the narrow loop follows less well enough
constexpr double kMostPhaseError = 0.7;  // radians; near pi / 2 the pilot's sign may be wrong

// The phase reference, a mean of the last pilots. It is short unless noise needs averaging.
// Without a counter, a slip by half a cycle would go unseen, so it may grow longer.
constexpr double kHalfGainSnr = 24, kLeastReferenceGain = 0.25, kLeastGainWithoutCounter = 0.1;

// Each finger's own loops.
constexpr double kDelayGain = 1.0 / 32;   // slow, as the timing loop takes what all paths share
constexpr double kMostDelayError = 0.5;   // chips, about the spacing of two fingers
constexpr double kPowerGain = 1.0 / 256;  // so that a path outlasts its own fades

// The loops coast through a fade, a burst of noise, and while the pilot is lost.
constexpr double kCoastSnr = 1, kCoastSnrPerPath = 0.5;  // below their sum, noise would steer
constexpr double kNoiseBurst = 8;                        // times the last symbol's noise
constexpr double kNoiseRise = 4;         // times a symbol, so a lasting burst soon counts as usual
constexpr double kLevelGain = 1.0 / 64;  // of the pilot's mean power: slower than a slip
constexpr double kClearSnr = 30;         // above it, noise alone seldom halves the pilot
constexpr double kWeakened = 0.5;        // of the mean power: the pilot may be at another delay
constexpr double kVanished = 0.1;        // of the mean power: the pilot is lost,
constexpr double kSidelobeSnr = 8;       // unless it is stronger than a sidelobe can be
constexpr double kOffTime = 0.35;        // chips of timing error that show a slip,
constexpr double kOffTimeMargin = 2.5;   // plus this over sqrt(SNR), for the discriminator's noise

}  // namespace rdmud
