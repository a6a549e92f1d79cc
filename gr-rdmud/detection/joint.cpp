#include "detection/joint.h"

#include <numeric>

#include "detection/frame_fit.h"
#include "vectors/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/joint.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A column with less than this left, once the picked ones are projected out, is one of theirs.
constexpr float kLeastIndependence = 1e-4f;
// Without noise, rounding and a radio's distortion would pass for users. Those 40 dB below the
// frame's energy are not believed.
constexpr double kLeastShare = 1e-4;

class Joint {
 public:
  Joint(const Statistics& statistics, const Statistics& whitening, const JointRule& rule)
      : statistics_(statistics),
        whitening_(whitening),
        rule_(rule),
        z_(round_up(rule.frame_length, kProjectionTile), statistics.users),
        white_(round_up(rule.frame_length, kProjectionTile), whitening.users),
        residual_(rule.frame_length, statistics.users),
        directions_(rule.explored + 1, statistics.users),
        energy_(1, statistics.users),
        left_(1, statistics.users),
        scores_(1, statistics.users) {}

  // Returns how many symbols were not finite.
  size_t run(const Outputs& y, size_t first, size_t count, int8_t* decisions, float* amplitudes,
             float& noise) {
    project(statistics_, y, first, count, z_);
    project(whitening_, y, first, count, white_);
    double total = 0;
    size_t good = 0;
    for (size_t t = 0; t < count; ++t) {
      const double energy =
          std::transform_reduce(white_[t], white_[t] + whitening_.users, white_[t], 0.0);
      if (std::isfinite(energy) && usable(z_[t], z_.stride())) {
        total += energy, ++good;
      } else {
        std::fill_n(z_[t], statistics_.users, 0.0f);
      }
    }
    FrameFit fit(statistics_, z_, count, pick_users(count));
    const auto variance = [&] {
      const size_t spare = good * (whitening_.users - fit.users().size());
      return spare ? std::max(total - fit.explained(), 0.0) / spare : NAN;
    };
    while (fit.users().size() > rule_.fewest) {
      const size_t j = fit.weakest();
      const double bar =
          std::max(rule_.significance[good] * good * variance(), kLeastShare * total);
      if (fit.users().size() <= rule_.most && fit.contribution(j) > bar) break;
      fit.drop(j);
    }
    noise = variance();
    for (size_t j = 0; j < fit.users().size(); ++j) {
      const size_t user = fit.users()[j];
      for (size_t t = 0; t < count; ++t) {
        decisions[t * statistics_.users + user] =
            sign(fit.estimates(j)[t] * statistics_.amplitude[0][user]);
      }
      const double power = fit.contribution(j) / good - (std::isnan(noise) ? 0 : noise);
      amplitudes[user] =
          std::sqrt(std::max(power, 0.0) * fit.noise_gain(j)) / statistics_.scale[0][user];
    }
    return count - good;
  }

 private:
  // Each step takes the user who explains most of what the earlier ones leave.
  std::vector<size_t> pick_users(size_t count) {
    const size_t padded = z_.stride();
    std::copy_n(z_[0], count * padded, residual_[0]);
    std::fill_n(left_[0], padded, 1.0f);
    std::vector<size_t> users;
    remove(directions_[rule_.explored], 0, 0, count);  // nothing: it only sums the energies
    while (users.size() < rule_.explored) {
      float *left = left_[0], *direction = directions_[users.size()];
      for (size_t n = 0; n < padded; ++n) {
        scores_[0][n] = left[n] > kLeastIndependence ? energy_[0][n] / left[n] : NAN;
      }
      const auto [score, user] = largest(scores_[0], padded);
      if (!(score > 0)) break;
      // The next row of the Cholesky factor of the Gram matrix.
      const float norm = 1 / std::sqrt(left[user]);
      std::copy_n(statistics_.gram[user], padded, direction);
      for (size_t j = 0; j < users.size(); ++j) {
        const float *earlier = directions_[j], weight = earlier[user];
        for (size_t n = 0; n < padded; ++n) direction[n] -= weight * earlier[n];
      }
      for (size_t n = 0; n < padded; ++n)
        direction[n] *= norm, left[n] -= direction[n] * direction[n];
      left[user] = 0;
      remove(direction, user, norm, count);
      users.push_back(user);
    }
    return users;
  }

  void remove(const float* direction, size_t user, float norm, size_t count) {
    const Floats d;
    float* energy = energy_[0];
    const size_t padded = z_.stride();
    std::fill_n(energy, padded, 0.0f);
    for (size_t t = 0; t < count; ++t) {
      float* row = residual_[t];
      const Vector weight = hn::Set(d, row[user] * norm);
      for (size_t n = 0; n < padded; n += hn::Lanes(d)) {
        const Vector rest = hn::NegMulAdd(weight, hn::Load(d, direction + n), hn::Load(d, row + n));
        hn::Store(rest, d, row + n);
        hn::Store(hn::MulAdd(rest, rest, hn::Load(d, energy + n)), d, energy + n);
      }
    }
  }

  const Statistics &statistics_, &whitening_;
  const JointRule& rule_;
  Rows z_, white_, residual_, directions_;
  Rows energy_, left_, scores_;  // for each user, after the picked ones are projected out
};

size_t decide_frames(const Statistics& statistics, const Statistics& whitening,
                     const JointRule& rule, const Outputs& y, int8_t* decisions,
                     FrameEstimates estimates) {
  Joint joint(statistics, whitening, rule);
  const size_t users = statistics.users;
  std::fill_n(decisions, y.symbols * users, 0);
  size_t invalid = 0;
  for (size_t first = 0, frame = 0; first < y.symbols; first += rule.frame_length, ++frame) {
    float* amplitudes = estimates.amplitudes + frame * users;
    std::fill_n(amplitudes, users, 0.0f);
    invalid += joint.run(y, first, std::min(rule.frame_length, y.symbols - first),
                         decisions + first * users, amplitudes, estimates.noise[frame]);
  }
  return invalid;
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(decide_frames);

size_t decide_jointly(const Statistics& statistics, const Statistics& whitening,
                      const JointRule& rule, const Outputs& y, int8_t* decisions,
                      FrameEstimates estimates) {
  return HWY_DYNAMIC_DISPATCH(decide_frames)(statistics, whitening, rule, y, decisions, estimates);
}

}  // namespace rdmud
#endif
