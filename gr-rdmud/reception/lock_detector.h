// Decides when tracked symbols are known to have the count that they are given.
//
// A slip of the stream is permanent. So once later pilots have the counter's signs, every symbol
// before them is in its place, whatever fade lay between. The lock bets on each sign. After a slip
// that is a fair game of chance, so it is won 200 times over in at most one slip of 200.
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
    const double risked = doubt_ + 1;  // the slip could also be at this symbol
    doubt_ = std::min(risked / (1 + kStake * agreement), kMostDoubt);
    won_ += std::log(risked / doubt_);
    waiting_.push_back(won_ + std::log(doubt_ * kWin));
    size_t confirmed = 0;
    for (; waiting_.front() < won_; ++confirmed) waiting_.pop_front();
    return confirmed;
  }

 private:
  static constexpr double kWin = 200;           // takes eight good pilots
  static constexpr double kStake = 0.99;        // so one wrong sign costs seven symbols' wait,
  static constexpr double kMostDoubt = 0x1p20;  // and the longest fade twenty

  double doubt_ = 1;            // how many times likelier a slip so far has become
  double won_ = 0;              // the log of the winnings
  std::deque<double> waiting_;  // the winnings that will confirm each symbol
};

}  // namespace rdmud
