#include "reception/combiner.h"

#include <functional>

namespace rdmud {
namespace {

constexpr double kMostDeviations = 5.5;  // between two means; noise alone fails once in 700
// Points that lie close are lost whenever noise shortens the window, so then once in 160,000.
constexpr double kMostDeviationsIfDense = 11;
// Times its estimate's variance, the power at which a channel is not noise. Each finger adds some.
constexpr double kSignificant = 12, kSignificantPerFinger = 2;
constexpr double kLeastSnr = 1;         // of one pilot; below it no detector could use the symbol
constexpr size_t kGap = 4;              // pilots lost in a row; fewer are a passing fade
constexpr size_t kAntennaSymbols = 64;  // in an antenna's means: a fade seldom lasts so long

ChannelEstimate from_pilot(const Fingers& symbol, size_t antenna, double sign) {
  if (sign == 0) sign = (symbol.sign > 0) - (symbol.sign < 0);
  const double noise = symbol.antennas[antenna].noise;
  ChannelEstimate pilot{{}, noise > 0 && sign != 0 ? 1 / noise : 0};
  for (size_t i = 0; i < kMostPaths && pilot.weight; ++i)
    pilot.values[i] = symbol.pilots[antenna][i] * sign;
  return pilot;
}

}  // namespace

void combine_fingers(const Fingers& symbol, const PerFinger& channel,
                     std::complex<double> pilot_gain, Sample* sum) {
  const std::complex<double> scale = pilot_gain / symbol.power(channel);
  for (size_t n = 0; n < channel.size(); ++n) {
    const Antenna& antenna = symbol.antennas[n];
    const PerPath amplitudes = symbol.whitener.amplitudes(channel[n]);
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (!symbol.uses(i) || antenna.weight == 0) continue;
      const Sample weight(scale * antenna.weight * std::conj(amplitudes[i]));
      add_weighted(weight, antenna.chips[i].data(), antenna.chips[i].size(), sum);
    }
  }
}

// Sets an antenna's mean over each window.
void Combiner::average(const std::deque<Fingers>& held, const float* signs, size_t antenna) {
  std::deque<ChannelEstimate>& past = past_[antenna];
  ChannelEstimate sum;
  const auto add = [&sum](const ChannelEstimate& pilot) {
    for (size_t i = 0; i < kMostPaths; ++i) sum.values[i] += pilot.weight * pilot.values[i];
    sum.weight += pilot.weight;
  };
  for (size_t window = 0, reached = 0; window < kWindows.size(); ++window) {
    for (; reached <= kWindows[window]; ++reached) {
      add(from_pilot(held[reached], antenna, signs[reached]));
      if (reached > 0 && reached <= past.size()) add(past[reached - 1]);
    }
    ChannelEstimate& mean = means_[antenna][window] = sum;
    for (auto& value : mean.values) value *= sum.weight ? 1 / sum.weight : 1;
  }
  past.push_front(from_pilot(held.front(), antenna, signs[0]));
  if (past.size() > kWidestWindow) past.pop_back();
}

bool Combiner::agree(size_t longer, size_t shorter, double paths) const {
  double distance = 0, fingers = 0;  // the distance is in variances
  for (const auto& means : means_) {
    const ChannelEstimate &one = means[longer], &other = means[shorter];
    if (other.weight == 0 || other.weight == one.weight) continue;
    double squares = 0;
    for (size_t i = 0; i < kMostPaths; ++i) squares += std::norm(one.values[i] - other.values[i]);
    distance += squares / (1 / other.weight - 1 / one.weight), fingers += paths;
  }
  const double deviations = dense_ ? kMostDeviationsIfDense : kMostDeviations;
  return distance <= fingers + deviations * std::sqrt(fingers);
}

bool Combiner::is_significant(size_t window, const Fingers& symbol) const {
  double snr = 0;
  for (const auto& means : means_) snr += power_of(means[window].values) * means[window].weight;
  return snr > kSignificant + kSignificantPerFinger * (symbol.paths() * symbol.good_antennas() - 1);
}

size_t Combiner::choose_window(const Fingers& symbol, bool is_data) const {
  size_t chosen = 0;
  for (size_t next = 1; next < kWindows.size(); chosen = next++) {
    // A user who is its own pilot may be so weak that a short window shows no channel at all.
    if (is_data && !is_significant(chosen, symbol)) continue;
    bool agrees = true;
    for (size_t shorter = 0; shorter < next; ++shorter)
      agrees &= agree(next, shorter, symbol.paths());
    if (!agrees) break;
  }
  // A pilot that noise has made unusually weak disagrees with its neighbours, but they are right.
  return chosen == 0 && !is_significant(0, symbol) ? 1 : chosen;
}

void Combiner::update_antennas(const Fingers& symbol, size_t window) {
  const double gain = 1.0 / std::min(++combined_, kAntennaSymbols);
  for (size_t n = 0; n < antennas_.size(); ++n) {
    const auto& [values, weight] = means_[n][window];
    const double own = means_[n][0].weight, noise = own > 0 ? 1 / own : 0;
    const double snr = own > 0 ? (power_of(values) - symbol.paths() / weight) * own : 0;
    antennas_[n].snr += gain * (snr - antennas_[n].snr);
    antennas_[n].noise += gain * (noise - antennas_[n].noise);
  }
}

SymbolEstimate Combiner::combine(const std::deque<Fingers>& held, const std::vector<Sample>& code,
                                 const float* signs, Sample* chips) {
  const Fingers& symbol = held.front();
  for (size_t n = 0; n < channel_.size(); ++n) average(held, signs, n);
  const size_t window = choose_window(symbol, signs[0] == 0);
  for (size_t n = 0; n < channel_.size(); ++n) channel_[n] = means_[n][window].values;
  const double power = symbol.power(channel_), own = means_[symbol.best_antenna][0].weight;
  bool usable = is_significant(window, symbol) && symbol.noise != 0;
  usable &= own == 0 || power * own > kLeastSnr;
  // A symbol beside a gap may be only part of one.
  const auto next = held.begin() + 1;
  const bool edge =
      lost_ >= kGap || std::all_of(next, next + kGap, std::mem_fn(&Fingers::pilot_lost));
  usable &= !symbol.pilot_lost && !edge && !next->pilot_moved;
  lost_ = symbol.pilot_lost ? lost_ + 1 : 0;

  const size_t length = code.size();
  std::fill_n(chips, length, Sample());
  if (usable) update_antennas(symbol, window);
  if (usable) combine_fingers(symbol, channel_, pilot_gain_, chips);
  // With the users in phase, what the pilot leaves of the quadrature rail is noise. For users on
  // both rails, the tracking channel measures it anew.
  const double pilot = dot_rails(chips, code.data(), length).imag();
  const Sample energies = dot_rails(chips, chips, length);
  const double noise = (energies.imag() - pilot * pilot) / (length - 1);
  const Alignment at = symbol.at;
  const double gain = at.gain * std::sqrt(power) / std::abs(pilot_gain_);
  return {at.sample + at.fraction,           at.carrier_offset, at.chip_period, gain, noise,
          energies.real() - energies.imag(), symbol.paths(),    usable};
}

}  // namespace rdmud
