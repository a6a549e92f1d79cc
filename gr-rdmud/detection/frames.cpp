#include "detection/frames.h"

#include <cmath>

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
  for (size_t j = 0; j < fit.size(); ++j)
    senders.push_back({fit.estimates(j), fit.contribution(j)});
  return senders;
}

void write(const FrameRule& rule, const FrameFit& fit, size_t j, const Sender& sender, size_t frame,
           const FrameResults& results) {
  const size_t users = rule.users(), user = fit.user(j), column = user * rule.rails;
  const double noise = std::isnan(fit.variance()) ? 0 : fit.variance();
  const double power = std::max(sender.energy / fit.usable() - noise, 0.0);
  const double amplitude = std::sqrt(power * fit.noise_gain(j));
  const double polarity = sign(rule.statistics->amplitude[0][column]);
  const double weight = 2 * amplitude / (noise * fit.noise_gain(j) + 1e-300);
  size_t at = frame * rule.frame_length * users + user;
  for (double value : sender.values) {
    value *= polarity;
    results.decisions[at] = sign(value);
    if (results.llrs && value)
      results.llrs[at] = std::clamp(weight * value, -kMostRatio, kMostRatio);
    at += users;
  }
  const double gain = polarity * amplitude / rule.statistics->scale[0][column];
  results.gains[frame * users + user] = gain * std::polar(1.0, sender.phase);
  results.offsets[frame * users + user] = sender.offset;
}

}  // namespace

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
