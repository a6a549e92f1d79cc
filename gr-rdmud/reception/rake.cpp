#include "reception/rake.h"

namespace rdmud {
namespace {

constexpr int kMostPresence = 8;

}  // namespace

Rake::Rake(Tracker tracker, double pilot_gain, std::shared_ptr<const Codebook> users)
    : tracker_(std::move(tracker)), combiner_(pilot_gain) {
  if (users) canceller_.emplace(std::move(users), pilot_gain);
}

int64_t Rake::position() const {
  return subtracted_.empty() ? tracker_.alignment().sample : subtracted_.front().heard.at.sample;
}

void Rake::cancel(Sample* values, int64_t first, size_t count, int64_t again) {
  const Samples samples{values, first, count};
  for (Rebuilt& rebuilt : subtracted_) {
    if (rebuilt.heard.at.sample < again || !tracker_.covers(rebuilt.heard.at, samples)) continue;
    canceller_->redo(tracker_, rebuilt, values, first);
    note(rebuilt);
  }
  while (auto heard = tracker_.hear(samples)) {
    note(
        subtracted_.emplace_back(canceller_->subtract(tracker_, std::move(*heard), values, first)));
  }
}

void Rake::note(const Rebuilt& last) {
  presence_ = std::clamp(presence_ + (last.wave.empty() ? -1 : 1), 0, kMostPresence);
  const double power = power_of(last.heard.pilots) * last.heard.at.gain * last.heard.at.gain;
  if (!last.wave.empty()) strength_ += (power - strength_) / presence_;
  if (presence_ < kMostPresence / 2) strength_ = 0;
}

bool Rake::hear(const Samples& samples) {
  if (!canceller_) {
    auto heard = tracker_.hear(samples);
    if (heard) held_.push_back(std::move(*heard));
    return heard.has_value();
  }
  if (subtracted_.empty() || !tracker_.covers(subtracted_.front().heard.at, samples)) return false;
  held_.push_back(canceller_->hear_again(tracker_, subtracted_.front(), samples));
  subtracted_.pop_front();
  return true;
}

// Whether a symbol's sign changed as it should have. Only changes count, since a fade may invert
// all later signs.
double Rake::agreement(size_t symbol, const float* expected) const {
  return held_[symbol - 1].sign * expected[symbol - 1] * held_[symbol].sign * expected[symbol];
}

size_t Rake::begin(const float* expected, size_t count) {
  LockDetector backwards;
  size_t doubtful = count;
  for (size_t t = count - 1; t > 0; --t) doubtful -= backwards.judge(agreement(t, expected));
  confirmed_ = judged_ = count - kWidestWindow;
  return doubtful;
}

size_t Rake::follow(const Samples& samples, const float* expected, size_t known, size_t patience,
                    Sample* chips, SymbolEstimate* estimates) {
  const std::vector<Sample>& code = tracker_.code();
  for (size_t count = 0;; ++judged_) {
    if (judged_ == held_.size()) {
      for (; confirmed_ > 0; --confirmed_, --judged_, ++count) {
        estimates[count] =
            combiner_.combine(held_, code, expected + count, chips + count * code.size());
        held_.pop_front();
      }
      if (judged_ >= patience || count + judged_ == known || !hear(samples)) return count;
    }
    confirmed_ += lock_.judge(agreement(judged_, expected + count));
  }
}

}  // namespace rdmud
