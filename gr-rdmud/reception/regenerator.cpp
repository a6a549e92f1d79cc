#include "reception/regenerator.h"

#include "reception/combiner.h"

namespace rdmud {
namespace {

constexpr double kPresent = 3;  // deviations of the noise, above which a user is worth subtracting
constexpr double kCertain = 4.5;  // deviations that noise seldom reaches: they start a hangover
constexpr int kHangover = 16;     // symbols, to bridge those in which the detector misses a user
// Taken off the squared statistic on two rails, so that noise passes those two as seldom as on one.
constexpr double kSecondRail = 3;
// Passes over the users found, since their codes are not quite orthogonal. Complex signatures are
// subspace codes, which overlap by about a third, so that each pass gains some 10 dB or more.
constexpr size_t kRefits[] = {1, 3};  // on one rail, and on two
// While the users are steady, the bank looks for others in one of so many symbols. It also does if
// the residual's energy rises by kMostRise / sqrt(its real values), which is two deviations of the
// noise's. So a user who waits for the bank adds only about an eighth to that energy.
constexpr size_t kBankEvery = 4;
constexpr double kMostRise = 4;

}  // namespace

Regenerator::Regenerator(std::shared_ptr<const Codebook> users, const std::vector<Sample>& code,
                         std::complex<double> pilot_gain)
    : users_(std::move(users)),
      pilot_gain_(pilot_gain),
      code_(code),
      residual_(1, users_->rails * code.size()),
      picked_(users_->count),
      hangover_(users_->count) {
  for (Sample chip : code) pilot_.push_back((has_users() ? Sample(pilot_gain) : 1) * chip.real());
}

std::vector<Sample> Regenerator::regenerate(const Fingers& symbol) {
  if (!has_users()) return pilot_;
  const size_t length = pilot_.size(), rails = users_->rails;
  std::vector<Sample> chips(length);
  combine_fingers(symbol, symbol.pilots, pilot_gain_, chips.data());
  const double deviation =
      std::abs(pilot_gain_) * std::sqrt(symbol.noise / 2 / symbol.power(symbol.pilots));

  set_residual(chips);
  bool is_explained = steady_ > kHangover && steady_ % kBankEvery != 0;
  if (is_explained) {
    const auto before = std::pair(hangover_, steady_);
    std::fill(picked_.begin(), picked_.end(), 0);
    is_explained = remove_users(deviation) < floor_ * (1 + kMostRise / std::sqrt(rails * length));
    if (!is_explained) {
      std::tie(hangover_, steady_) = before;
      set_residual(chips);
    }
  }
  if (!is_explained) {
    pick_users(chips);
    floor_ = remove_users(deviation);
  }

  if (rails == 1) {
    const float *rest = residual_[0], *pilot = floats(pilot_.data());
    float* values = floats(chips.data());
    for (size_t k = 0; k < length; ++k) {
      values[2 * k] += pilot[2 * k] - rest[k];
      values[2 * k + 1] = pilot[2 * k + 1];
    }
  } else {
    add_weighted(-1, residual(), length, chips.data());
  }
  return chips;
}

void Regenerator::set_residual(const std::vector<Sample>& chips) {
  float* values = residual_[0];
  if (users_->rails == 1) {
    for (size_t k = 0; k < chips.size(); ++k) values[k] = chips[k].real();
  } else {
    for (size_t k = 0; k < chips.size(); ++k) residual()[k] = chips[k] - pilot_[k];
  }
  std::fill(values + users_->rails * chips.size(), residual_[1], 0.0f);
}

void Regenerator::pick_users(const std::vector<Sample>& chips) {
  std::vector<Sample> y(users_->correlators);
  users_->bank->run({users_->rails == 1 ? chips.data() : residual()}, {y.data()}, 1);
  users_->detector->run({y.data()}, {picked_.data()}, 1);
}

Sample Regenerator::amplitude_of(size_t user) {
  const auto along = [&](size_t row) {
    return dot(residual(), pairs(users_->signatures[row]), residual_size());
  };
  return {along(user * users_->rails), users_->rails == 2 ? along(2 * user + 1) : 0.0f};
}

void Regenerator::remove(size_t user, Sample amplitude) {
  add_weighted(-amplitude, pairs(users_->signatures[user * users_->rails]), residual_size(),
               residual());
}

// Of those picked or in a hangover, the ones that are there. Returns the energy that is left.
double Regenerator::remove_users(double deviation) {
  const size_t rails = users_->rails, length = pilot_.size();
  std::vector<std::pair<float, size_t>> candidates;
  for (size_t user = 0; user < users_->count; ++user) {
    if (!picked_[user] && !hangover_[user]) continue;
    // On both rails the strongest goes first, or a silent user who overlaps it would pass too.
    const float energy = rails == 2 ? std::norm(amplitude_of(user)) : 0;
    if (!std::isnan(energy)) candidates.emplace_back(-energy, user);
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<size_t> present;
  bool has_new = false;
  for (const auto& [_, user] : candidates) {
    const Sample amplitude = amplitude_of(user);
    const double deviations = std::sqrt(std::max(
        std::norm(std::complex<double>(amplitude) / deviation) - (rails - 1) * kSecondRail, 0.0));
    has_new |= deviations > kCertain && !hangover_[user];
    hangover_[user] = deviations > kCertain ? kHangover : std::max(hangover_[user] - 1, 0);
    if (!(deviations > kPresent)) continue;
    remove(user, amplitude);
    present.push_back(user);
  }
  const auto is_known = [&](size_t user) { return hangover_[user] > 0; };
  steady_ = !has_new && std::any_of(present.begin(), present.end(), is_known) ? steady_ + 1 : 0;

  for (size_t pass = 0; pass < kRefits[rails - 1]; ++pass) {
    if (rails == 2) {  // the users on the pilot's rail had been taken for a little of the pilot
      const Sample excess = dot_rails(residual(), code_.data(), length);
      add_weighted(-excess / Sample(pilot_gain_), pilot_.data(), length, residual());
    }
    for (size_t user : present) remove(user, amplitude_of(user));
  }
  return dot(residual(), residual(), residual_size());
}

}  // namespace rdmud
