// Confirms that tracked symbols have the count that they are given.
//
// A slip of the stream is permanent. So once later pilots have the counter's signs, every symbol
// before them is in its place, whatever fade lay between. Each symbol starts a sequential
// likelihood-ratio test of lock against random signs. Without a counter, it is one of a steady
// phase against a random one.
// When lock is declared lost is in python/rdmud/reception/channel.py.
#pragma once

#include <algorithm>
#include <cmath>
#include <deque>

namespace rdmud {

class LockDetector {
 public:
  // `agreement` is from -1 to +1: whether a new symbol's sign changed as it should have, and how
  // surely. Returns how many more of the oldest symbols are now confirmed.
  size_t judge(double agreement) {
    const double prior = slip_odds_ + 1;  // the slip could also be at this symbol
    slip_odds_ = std::min(prior / (1 + kReliability * agreement), kMostSlipOdds);
    log_ratio_ += std::log(prior / slip_odds_);
    thresholds_.push_back(log_ratio_ + std::log(slip_odds_ * kConfirmingRatio));
    size_t confirmed = 0;
    for (; thresholds_.front() < log_ratio_; ++confirmed) thresholds_.pop_front();
    return confirmed;
  }

 private:
  static constexpr double kConfirmingRatio = 200;  // 8 good pilots; at most 1 slip in 200 passes
  static constexpr double kReliability = 0.99;     // so one wrong sign costs a wait of 7 symbols,
  static constexpr double kMostSlipOdds = 0x1p20;  // and the longest fade 20

  double slip_odds_ = 1;           // the Shiryaev-Roberts statistic for a slip so far
  double log_ratio_ = 0;           // of the likelihoods of lock and slip, over all symbols
  std::deque<double> thresholds_;  // the log ratio that will confirm each waiting symbol
};

}  // namespace rdmud
