#include "detection/frames.h"

#include <cmath>
#include <numeric>

#include "detection/blind.h"
#include "detection/frame_search.h"

namespace rdmud {
namespace {

constexpr double kMostRatio = 1e4;  // keeps the ratios finite when there is no noise
constexpr size_t kRefinements = 2;  // of an amplitude by decisions; few change after the first

// Drops the members who explain too little. Returns the others.
std::vector<ActiveUser> users_in_phase(const FrameRule& rule, FrameFit& fit) {
  while (fit.size() > rule.fewest) {
    const size_t j = fit.weakest();
    const double noise = fit.usable() * fit.variance();
    const double bar = std::max(rule.significance[fit.usable()] * noise, fit.least_energy());
    if (fit.size() <= rule.most && fit.contribution(j) > bar) break;
    fit.drop(j);
  }
  std::vector<ActiveUser> senders;
  for (size_t j = 0; j < fit.size(); ++j) {
    senders.emplace_back(fit.estimates(j),
                         rule.rails == 2 ? fit.estimates(j, 1) : FrameFit::Values(),
                         fit.noise_gain(j), fit);
  }
  return senders;
}

// With points of several energies, a frame's energy depends on which of them it happened to hold.
double amplitude_by_decisions(const Constellation& constellation, const ActiveUser& sender,
                              float polarity) {
  double amplitude = sender.amplitude;
  for (size_t pass = 0; pass < kRefinements && amplitude > 0; ++pass) {
    double match = 0, energy = 0;
    for (size_t t = 0; t < sender.in_phase.size(); ++t) {
      const Complex value = polarity * sender.value(t);
      if (value == 0.0f) continue;
      const size_t label = constellation.nearest(value, amplitude);
      match += times(value, std::conj(constellation.point(label))).real();
      energy += constellation.energy(label);
    }
    if (match > 0) amplitude = match / energy;
  }
  return amplitude;
}

void write(const FrameRule& rule, const FrameFit& fit, size_t j, const ActiveUser& sender,
           size_t frame, const FrameResults& results) {
  const Constellation& constellation = rule.constellation;
  const size_t users = rule.users(), user = fit.user(j), column = user * rule.rails;
  const size_t first = frame * rule.frame_length, bits = constellation.bits();
  const float polarity = sign(rule.statistics->amplitude[0][column]);
  const double amplitude = constellation.has_one_energy()
                               ? sender.amplitude
                               : amplitude_by_decisions(constellation, sender, polarity);
  int8_t* decisions = results.decisions + first * users + user;
  float* llrs = results.llrs ? results.llrs + first * bits * users + user : nullptr;
  const size_t count = sender.in_phase.size();
  if (constellation.rails() == 1) {
    for (size_t t = 0; t < count; ++t) decisions[t * users] = sign(polarity * sender.in_phase[t]);
    for (size_t t = 0; llrs && t < count; ++t) {
      llrs[t * users] = std::clamp(polarity * sender.llr(t), -kMostRatio, kMostRatio);
    }
  } else {
    for (size_t t = 0; t < count; ++t) {
      const Complex value = polarity * sender.value(t);
      if (value == 0.0f) continue;  // the symbol was not usable
      decisions[t * users] = constellation.symbol(constellation.nearest(value, amplitude));
      if (!llrs) continue;
      double ratios[kMostPoints];
      constellation.bit_ratios(value, amplitude, sender.precisions[t], ratios);
      for (size_t bit = 0; bit < bits; ++bit) {
        llrs[(t * bits + bit) * users] = std::clamp(ratios[bit], -kMostRatio, kMostRatio);
      }
    }
  }
  const double gain = polarity * amplitude / rule.statistics->scale[0][column];
  results.gains[frame * users + user] = gain * std::polar(1.0, sender.carrier.phase);
  results.offsets[frame * users + user] = sender.carrier.offset;
}

}  // namespace

ActiveUser::ActiveUser(FrameFit::Values real, FrameFit::Values imaginary, double noise_gain,
                       const FrameFit& fit, Carrier carrier)
    : in_phase(std::move(real)), quadrature(std::move(imaginary)), carrier(std::move(carrier)) {
  const auto squared = [](const FrameFit::Values& rail) {
    return std::transform_reduce(rail.begin(), rail.end(), rail.begin(), 0.0);
  };
  const double noise = std::isnan(fit.variance()) ? 0 : fit.variance();
  energy = (squared(in_phase) + squared(quadrature)) / noise_gain;
  amplitude = std::sqrt(std::max(energy / fit.usable() - rails() * noise, 0.0) * noise_gain);
  precisions.assign(in_phase.size(), 1 / (noise * noise_gain + 1e-100));
}

size_t decide_frames(const FrameRule& rule, const BankOutputs& y, const FrameResults& results) {
  const size_t users = rule.users(), length = rule.frame_length, bits = rule.constellation.bits();
  FrameSearch search{rule};
  size_t invalid = 0;
  for (size_t first = 0, frame = 0; first < y.symbols; first += length, ++frame) {
    const size_t count = std::min(length, y.symbols - first);
    std::fill_n(results.decisions + first * users, count * users, 0);
    if (results.llrs) std::fill_n(results.llrs + first * bits * users, count * bits * users, 0.0f);
    std::fill_n(results.gains + frame * users, users, 0.0f);
    std::fill_n(results.offsets + frame * users, users, 0.0f);
    FrameFit fit = search.run(y, first, count);
    const auto senders = (rule.blind ? users_at_any_phase : users_in_phase)(rule, fit);
    for (size_t j = 0; j < senders.size(); ++j) write(rule, fit, j, senders[j], frame, results);
    results.noise[frame] = fit.variance();
    invalid += count - fit.usable();
  }
  return invalid;
}

}  // namespace rdmud
