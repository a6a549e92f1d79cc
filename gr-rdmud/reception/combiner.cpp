#include "reception/combiner.h"

#include <cmath>
#include <functional>

namespace rdmud {
namespace {

constexpr std::array<size_t, 5> kWindows{0, 1, 2, 4, kWidestWindow};
// A channel counts as seen when its power is this many times its estimate's variance.
constexpr double kSignificant = 12;
constexpr size_t kGap = 4;  // symbols astray in a row; fewer are a passing fade

struct Mean {
  PerPath values{};
  double weight = 0;

  // Noise alone fails this about once in 700.
  bool agrees_with(const Mean& shorter, double paths) const {
    if (shorter.weight == 0 || shorter.weight == weight) return true;
    double distance = 0;
    for (size_t i = 0; i < kMostPaths; ++i) distance += std::norm(values[i] - shorter.values[i]);
    return distance < (paths + 5.5 * std::sqrt(paths)) * (1 / shorter.weight - 1 / weight);
  }
};

}  // namespace

SymbolEstimate Combiner::combine(const std::deque<Fingers>& held, const std::vector<Sample>& code,
                                 const float* signs, Sample* chips) {
  const auto pilot_at = [&](size_t ahead) {
    const Fingers& heard = held[ahead];
    Pilot pilot{{}, heard.noise > 0 ? 1 / heard.noise : 0};
    for (size_t i = 0; i < kMostPaths && pilot.weight; ++i) {
      pilot.values[i] = heard.pilots[i] * double{signs[ahead]};
    }
    return pilot;
  };
  const Fingers& heard = held.front();
  const double paths = std::count_if(heard.chips.begin(), heard.chips.end(),
                                     [](const auto& chips) { return !chips.empty(); });
  Mean sum;
  const auto add = [&sum](const Pilot& pilot) {
    for (size_t i = 0; i < kMostPaths; ++i) sum.values[i] += pilot.weight * pilot.values[i];
    sum.weight += pilot.weight;
  };
  std::array<Mean, kWindows.size()> means;
  size_t chosen = 0, reached = 0;
  for (size_t window = 0; window < kWindows.size(); chosen = window++) {
    for (; reached <= kWindows[window]; ++reached) {
      add(pilot_at(reached));
      if (reached > 0 && reached <= past_.size()) add(past_[reached - 1]);
    }
    Mean& mean = means[window] = sum;
    for (auto& value : mean.values) value /= sum.weight ? sum.weight : 1;
    const auto agrees = [&](const Mean& shorter) { return mean.agrees_with(shorter, paths); };
    if (!std::all_of(means.begin(), means.begin() + window, agrees)) break;
  }

  // A pilot that noise has made unusually weak disagrees with its neighbours, but they are right.
  const double significant = kSignificant + 2 * (paths - 1), own = means[0].weight;
  if (chosen == 0 && power_of(means[0].values) * own < significant) chosen = 1;
  const double power = power_of(means[chosen].values);
  bool usable = power * means[chosen].weight > significant && heard.noise != 0;
  usable &= own == 0 || power * own > 1;  // or no detector could use the symbol
  // A symbol beside a gap may be only part of one.
  const auto next = held.begin() + 1;
  const bool edge =
      astray_ >= kGap || std::all_of(next, next + kGap, std::mem_fn(&Fingers::astray));
  usable &= !heard.astray && !edge && !next->displaced;
  astray_ = heard.astray ? astray_ + 1 : 0;

  const size_t length = code.size();
  std::fill_n(chips, length, Sample());
  if (usable) combine_paths(heard, means[chosen].values, pilot_gain_, chips);
  // The users are all in phase, so what the pilot leaves of the quadrature rail is noise.
  const double pilot = rail_products(chips, code.data(), length).imag();
  const double noise = (rail_products(chips, chips, length).imag() - pilot * pilot) / (length - 1);
  const Alignment at = heard.at;
  const double gain = at.gain * std::sqrt(power) / pilot_gain_;
  past_.push_front(pilot_at(0));
  if (past_.size() > kWidestWindow) past_.pop_back();
  return {at.sample + at.fraction, at.carrier_offset, at.chip_period, gain, noise, paths, usable};
}

}  // namespace rdmud
