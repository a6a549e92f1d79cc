#include "reception/combiner.h"

#include <functional>

namespace rdmud {
namespace {

constexpr std::array<size_t, 5> kWindows{0, 1, 2, 4, kWidestWindow};
constexpr double kMostDeviations = 5.5;  // between two means; noise alone fails once in 700
// Points that lie close are lost whenever noise shortens the window, so then once in 160,000.
constexpr double kMostDeviationsIfDense = 11;
// Times its estimate's variance, the power at which a channel is not noise. Each finger adds some.
constexpr double kSignificant = 12, kSignificantPerEcho = 2;
constexpr double kLeastSnr = 1;  // of one pilot; below it no detector could use the symbol
constexpr size_t kGap = 4;       // pilots lost in a row; fewer are a passing fade

ChannelEstimate from_pilot(const Fingers& symbol, double sign) {
  if (sign == 0) sign = (symbol.sign > 0) - (symbol.sign < 0);
  ChannelEstimate pilot{{}, symbol.noise > 0 && sign != 0 ? 1 / symbol.noise : 0};
  for (size_t i = 0; i < kMostPaths && pilot.weight; ++i) pilot.values[i] = symbol.pilots[i] * sign;
  return pilot;
}

bool agree(const ChannelEstimate& longer, const ChannelEstimate& shorter, double paths,
           double most_deviations) {
  if (shorter.weight == 0 || shorter.weight == longer.weight) return true;
  double distance = 0;
  for (size_t i = 0; i < kMostPaths; ++i)
    distance += std::norm(longer.values[i] - shorter.values[i]);
  const double variance = 1 / shorter.weight - 1 / longer.weight;
  return distance < (paths + most_deviations * std::sqrt(paths)) * variance;
}

}  // namespace

void combine_fingers(const Fingers& symbol, const PerPath& channel, std::complex<double> pilot_gain,
                     Sample* sum) {
  const PerPath amplitudes = symbol.whitener.amplitudes(channel);
  const std::complex<double> scale = pilot_gain / power_of(channel);
  for (size_t i = 0; i < kMostPaths; ++i) {
    const Sample weight(scale * std::conj(amplitudes[i]));
    add_weighted(weight, symbol.chips[i].data(), symbol.chips[i].size(), sum);
  }
}

SymbolEstimate Combiner::combine(const std::deque<Fingers>& held, const std::vector<Sample>& code,
                                 const float* signs, Sample* chips) {
  const Fingers& symbol = held.front();
  const double paths = symbol.count();
  const double significant = kSignificant + kSignificantPerEcho * (paths - 1);
  ChannelEstimate sum;
  const auto add = [&sum](const ChannelEstimate& pilot) {
    for (size_t i = 0; i < kMostPaths; ++i) sum.values[i] += pilot.weight * pilot.values[i];
    sum.weight += pilot.weight;
  };
  std::array<ChannelEstimate, kWindows.size()> means;
  size_t chosen = 0, reached = 0;
  for (size_t window = 0; window < kWindows.size(); chosen = window++) {
    for (; reached <= kWindows[window]; ++reached) {
      add(from_pilot(held[reached], signs[reached]));
      if (reached > 0 && reached <= past_.size()) add(past_[reached - 1]);
    }
    ChannelEstimate& mean = means[window] = sum;
    for (auto& value : mean.values) value /= sum.weight ? sum.weight : 1;
    const auto agrees = [&](const ChannelEstimate& shorter) {
      return agree(mean, shorter, paths, dense_ ? kMostDeviationsIfDense : kMostDeviations);
    };
    // A user who is its own pilot may be so weak that a short window shows no channel at all.
    const bool too_short =
        signs[0] == 0 && power_of(means[chosen].values) * means[chosen].weight < significant;
    if (!too_short && !std::all_of(means.begin(), means.begin() + window, agrees)) break;
  }

  // A pilot that noise has made unusually weak disagrees with its neighbours, but they are right.
  const double own = means[0].weight;
  if (chosen == 0 && power_of(means[0].values) * own < significant) chosen = 1;
  const double power = power_of(means[chosen].values);
  bool usable = power * means[chosen].weight > significant && symbol.noise != 0;
  usable &= own == 0 || power * own > kLeastSnr;
  // A symbol beside a gap may be only part of one.
  const auto next = held.begin() + 1;
  const bool edge =
      lost_ >= kGap || std::all_of(next, next + kGap, std::mem_fn(&Fingers::pilot_lost));
  usable &= !symbol.pilot_lost && !edge && !next->pilot_moved;
  lost_ = symbol.pilot_lost ? lost_ + 1 : 0;

  const size_t length = code.size();
  std::fill_n(chips, length, Sample());
  if (usable) combine_fingers(symbol, means[chosen].values, pilot_gain_, chips);
  // With the users in phase, what the pilot leaves of the quadrature rail is noise. For users on
  // both rails, the tracking channel measures it anew.
  const double pilot = dot_rails(chips, code.data(), length).imag();
  const double noise = (dot_rails(chips, chips, length).imag() - pilot * pilot) / (length - 1);
  const Alignment at = symbol.at;
  const double gain = at.gain * std::sqrt(power) / std::abs(pilot_gain_);
  past_.push_front(from_pilot(symbol, signs[0]));
  if (past_.size() > kWidestWindow) past_.pop_back();
  return {at.sample + at.fraction, at.carrier_offset, at.chip_period, gain, noise, paths, usable};
}

}  // namespace rdmud
