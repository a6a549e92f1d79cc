#include "detection/frames.h"

#include <cmath>
#include <numeric>

#include "detection/blind.h"
#include "detection/frame_search.h"

namespace rdmud {
namespace {

constexpr double kMostRatio = 1e4;  // keeps the ratios finite when there is no noise

// Drops the members who explain too little. Returns the others.
std::vector<Sender> senders_in_phase(const FrameRule& rule, FrameFit& fit) {
  while (fit.size() > rule.fewest) {
    const size_t j = fit.weakest();
    const double noise = fit.usable() * fit.variance();
    const double bar = std::max(rule.significance[fit.usable()] * noise, fit.least_energy());
    if (fit.size() <= rule.most && fit.contribution(j) > bar) break;
    fit.drop(j);
  }
  std::vector<Sender> senders;
  for (size_t j = 0; j < fit.size(); ++j) {
    senders.emplace_back(fit.estimates(j), fit.noise_gain(j), fit);
  }
  return senders;
}

void write(const FrameRule& rule, const FrameFit& fit, size_t j, const Sender& sender, size_t frame,
           const FrameResults& results) {
  const size_t users = rule.users(), user = fit.user(j), column = user * rule.rails;
  const double polarity = sign(rule.statistics->amplitude[0][column]);
  size_t at = frame * rule.frame_length * users + user;
  for (double value : sender.values) {
    value *= polarity;
    results.decisions[at] = sign(value);
    if (results.llrs && value)
      results.llrs[at] = std::clamp(sender.weight * value, -kMostRatio, kMostRatio);
    at += users;
  }
  const double gain = polarity * sender.amplitude / rule.statistics->scale[0][column];
  results.gains[frame * users + user] = gain * std::polar(1.0, sender.carrier.phase);
  results.offsets[frame * users + user] = sender.carrier.offset;
}

}  // namespace

Sender::Sender(std::vector<double> series, double noise_gain, const FrameFit& fit, Carrier carrier)
    : values(std::move(series)), noise_gain(noise_gain), carrier(carrier) {
  const double noise = std::isnan(fit.variance()) ? 0 : fit.variance();
  energy = std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0) / noise_gain;
  amplitude = std::sqrt(std::max(energy / fit.usable() - noise, 0.0) * noise_gain);
  weight = 2 * amplitude / (noise * noise_gain + 1e-100);
}

size_t decide_frames(const FrameRule& rule, const Outputs& y, const FrameResults& results) {
  const size_t users = rule.users(), length = rule.frame_length;
  FrameSearch search(rule);
  size_t invalid = 0;
  for (size_t first = 0, frame = 0; first < y.symbols; first += length, ++frame) {
    const size_t count = std::min(length, y.symbols - first);
    std::fill_n(results.decisions + first * users, count * users, 0);
    if (results.llrs) std::fill_n(results.llrs + first * users, count * users, 0.0f);
    std::fill_n(results.gains + frame * users, users, 0.0f);
    std::fill_n(results.offsets + frame * users, users, 0.0f);
    FrameFit fit = search.run(y, first, count);
    const auto senders = (rule.rails == 1 ? senders_in_phase : senders_at_any_phase)(rule, fit);
    for (size_t j = 0; j < senders.size(); ++j) write(rule, fit, j, senders[j], frame, results);
    results.noise[frame] = fit.variance();
    invalid += count - fit.usable();
  }
  return invalid;
}

}  // namespace rdmud
