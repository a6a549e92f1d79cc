#include "reception/rake.h"

namespace rdmud {

Rake::Rake(Tracker tracker, std::complex<double> pilot_gain, std::shared_ptr<const Codebook> users,
           bool dense)
    : tracker_(std::move(tracker)),
      reference_(tracker_.loops().reference),
      combiner_(tracker_.settings().antennas, pilot_gain, dense),
      branches_(tracker_.settings().antennas, pilot_gain) {
  if (users) canceller_.emplace(Regenerator(std::move(users), tracker_.code(), pilot_gain));
}

int64_t Rake::position() const {
  return subtracted_.empty() ? tracker_.alignment().sample
                             : subtracted_.front().first.symbol.at.sample;
}

void Rake::put_back(const SampleView& samples, int64_t again) {
  for (; !subtracted_.empty(); subtracted_.pop_back()) {
    const auto& [replica, before] = subtracted_.back();
    if (replica.symbol.at.sample < again || !tracker_.covers(replica.symbol.at, samples)) break;
    canceller_->subtract_replica(tracker_, replica, -1, samples);
    tracker_.rewind(before);
  }
}

bool Rake::cancel(const SampleView& samples) {
  Loops before = tracker_.loops();
  auto symbol = tracker_.despread(samples);
  if (!symbol) return false;
  Replica replica = canceller_->subtract(tracker_, std::move(*symbol), samples);
  average_power(replica);
  subtracted_.emplace_back(std::move(replica), std::move(before));
  return true;
}

void Rake::average_power(const Replica& last) {
  constexpr int kLongestAverage = 8;  // symbols, so that the end of a burst shows within five
  averaged_ = std::clamp(averaged_ + (last.chips.empty() ? -1 : 1), 0, kLongestAverage);
  const double power = last.symbol.pilot_power() * last.symbol.at.gain * last.symbol.at.gain;
  if (!last.chips.empty()) pilot_power_ += (power - pilot_power_) / averaged_;
  if (averaged_ < kLongestAverage / 2) pilot_power_ = 0;
}

bool Rake::despread(const SampleView& samples) {
  if (!canceller_) {
    auto symbol = tracker_.despread(samples);
    if (symbol) held_.push_back(std::move(*symbol));
    return symbol.has_value();
  }
  if (subtracted_.empty() || !tracker_.covers(subtracted_.front().first.symbol.at, samples))
    return false;
  Fingers& symbol =
      held_.emplace_back(canceller_->restore(tracker_, subtracted_.front().first, samples));
  const bool present = symbol.noise > 0 && !symbol.pilot_lost;
  symbol.decide(present ? reference_.update(symbol) : PhaseReference::Decision{});
  subtracted_.pop_front();
  return true;
}

// Whether a symbol's sign changed as it should have. Only changes count, since a fade may invert
// all later signs. Data may have either sign, and shows only that it lies on the carrier's axis.
double Rake::agreement(size_t symbol, const float* expected) const {
  if (expected[symbol] == 0) return held_[symbol].coherence;
  return held_[symbol - 1].sign * expected[symbol - 1] * held_[symbol].sign * expected[symbol];
}

size_t Rake::start(const float* expected, size_t count) {
  LockDetector backwards;
  size_t unconfirmed = count;
  for (size_t t = count - 1; t > 0; --t) unconfirmed -= backwards.judge(agreement(t, expected));
  confirmed_ = judged_ = count - kWidestWindow;
  return unconfirmed;
}

void Rake::forget_count() {
  confirmed_ = judged_ = 0;
  lock_ = {};
}

size_t Rake::track(const SampleView& samples, const float* expected, size_t known,
                   size_t most_waiting, Sample* chips, Sample* branches,
                   SymbolEstimate* estimates) {
  const std::vector<Sample>& code = tracker_.code();
  for (size_t count = 0;; ++judged_) {
    if (judged_ == held_.size()) {
      for (; confirmed_ > 0; --confirmed_, --judged_, ++count) {
        estimates[count] =
            combiner_.combine(held_, code, expected + count, chips + count * code.size());
        if (tracker_.settings().apart && estimates[count].usable) {
          estimates[count].best_antenna = held_.front().best_antenna;
          estimates[count].branch_gain =
              branches_.write(held_.front(), combiner_.channel(), code, expected + count,
                              branches + count * tracker_.settings().antennas * code.size());
        }
        held_.pop_front();
      }
      if (judged_ >= most_waiting || count + judged_ == known || !despread(samples)) return count;
    }
    confirmed_ += lock_.judge(agreement(judged_, expected + count));
  }
}

}  // namespace rdmud
