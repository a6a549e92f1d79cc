#include "detection/frames.h"

#include <cmath>
#include <numeric>

#include "detection/blind.h"
#include "detection/frame_search.h"

namespace rdmud {
namespace {

constexpr double kMostRatio = 1e4;  // keeps the ratios finite when there is no noise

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
    senders.emplace_back(fit.estimates(j), fit.noise_gain(j), fit);
  }
  return senders;
}

void write(const FrameRule& rule, const FrameFit& fit, size_t j, const ActiveUser& sender,
           size_t frame, const FrameResults& results) {
  const size_t users = rule.users(), user = fit.user(j), column = user * rule.rails;
  const double polarity = sign(rule.statistics->amplitude[0][column]);
  size_t at = frame * rule.frame_length * users + user;
  for (double llr : sender.llrs) {
    results.decisions[at] = sign(polarity * llr);
    if (results.llrs) results.llrs[at] = std::clamp(polarity * llr, -kMostRatio, kMostRatio);
    at += users;
  }
  const double gain = polarity * sender.amplitude / rule.statistics->scale[0][column];
  results.gains[frame * users + user] = gain * std::polar(1.0, sender.carrier.phase);
  results.offsets[frame * users + user] = sender.carrier.offset;
}

}  // namespace

ActiveUser::ActiveUser(std::vector<double> values, double noise_gain, const FrameFit& fit,
                       Carrier carrier)
    : llrs(std::move(values)), carrier(std::move(carrier)) {
  const double noise = std::isnan(fit.variance()) ? 0 : fit.variance();
  energy = std::transform_reduce(llrs.begin(), llrs.end(), llrs.begin(), 0.0) / noise_gain;
  amplitude = std::sqrt(std::max(energy / fit.usable() - noise, 0.0) * noise_gain);
  // A user who is said to be active, and is all noise, still has signs.
  const double weight = std::max(2 * amplitude / (noise * noise_gain + 1e-100), 1e-20);
  for (double& value : llrs) value *= weight;
}

size_t decide_frames(const FrameRule& rule, const BankOutputs& y, const FrameResults& results) {
  const size_t users = rule.users(), length = rule.frame_length;
  FrameSearch search{rule};
  size_t invalid = 0;
  for (size_t first = 0, frame = 0; first < y.symbols; first += length, ++frame) {
    const size_t count = std::min(length, y.symbols - first);
    std::fill_n(results.decisions + first * users, count * users, 0);
    if (results.llrs) std::fill_n(results.llrs + first * users, count * users, 0.0f);
    std::fill_n(results.gains + frame * users, users, 0.0f);
    std::fill_n(results.offsets + frame * users, users, 0.0f);
    FrameFit fit = search.run(y, first, count);
    const auto senders = (rule.rails == 1 ? users_in_phase : users_at_any_phase)(rule, fit);
    for (size_t j = 0; j < senders.size(); ++j) write(rule, fit, j, senders[j], frame, results);
    results.noise[frame] = fit.variance();
    invalid += count - fit.usable();
  }
  return invalid;
}

}  // namespace rdmud
