#include "detection/frame_search.h"

#include <numeric>

#include "vectors/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/frame_search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A column with less than this left, once the picked ones are projected out, is one of theirs.
constexpr float kLeastIndependence = 1e-4f;
// The search ends after this many picks in a row whose evidence noise could well have given.
constexpr size_t kPatience = 2;
constexpr double kFaintEvidence = 5;

// Takes `direction` out of the residual, and sums what is left of each column's energy.
void remove(FrameSearch& search, const float* direction, size_t column, float norm, size_t count) {
  const Floats d;
  float* energy = search.energy[0];
  const size_t padded = search.z.stride();
  std::fill_n(energy, padded, 0.0f);
  for (size_t t = 0; t < count; ++t) {
    float* row = search.residual[t];
    const Vector weight = hn::Set(d, row[column] * norm);
    for (size_t n = 0; n < padded; n += hn::Lanes(d)) {
      const Vector rest = hn::NegMulAdd(weight, hn::Load(d, direction + n), hn::Load(d, row + n));
      hn::Store(rest, d, row + n);
      hn::Store(hn::MulAdd(rest, rest, hn::Load(d, energy + n)), d, energy + n);
    }
  }
}

// Adds `column` to the `picked` ones: the next row of the Gram matrix, and of its Cholesky factor.
void take(FrameSearch& search, size_t column, size_t picked, size_t count) {
  const Statistics& statistics = *search.rule.statistics;
  const size_t padded = search.z.stride();
  float *gram = search.gram[picked], *direction = search.directions[picked], *left = search.left[0];
  std::fill_n(gram, padded, 0.0f);
  for (size_t i = 0; i < statistics.dimensions; ++i) {
    const float *weights = statistics.projection[i], value = search.rule.columns[column][i];
    for (size_t n = 0; n < padded; ++n) gram[n] += value * weights[n];
  }
  std::copy_n(gram, padded, direction);
  for (size_t j = 0; j < picked; ++j) {
    const float *earlier = search.directions[j], weight = earlier[column];
    for (size_t n = 0; n < padded; ++n) direction[n] -= weight * earlier[n];
  }
  const float norm = 1 / std::sqrt(left[column]);
  for (size_t n = 0; n < padded; ++n) direction[n] *= norm, left[n] -= direction[n] * direction[n];
  left[column] = 0;
  remove(search, direction, column, norm, count);
}

// The first column of the user who explains most, and how much.
Pick best_user(FrameSearch& search) {
  const size_t padded = search.z.stride();
  const float *energy = search.energy[0], *left = search.left[0];
  float* scores = search.scores[0];
  for (size_t n = 0; n < padded; ++n) {
    scores[n] = left[n] > kLeastIndependence ? energy[n] / left[n] : NAN;
  }
  for (size_t n = 0; search.rule.rails == 2 && n < padded; n += 2) {
    scores[n] += scores[n + 1], scores[n + 1] = NAN;
  }
  return largest(scores, padded);
}

FrameFit search_frame(FrameSearch& search, size_t count) {
  const FrameRule& rule = search.rule;
  const size_t padded = search.z.stride(), dimensions = rule.whitening->users;
  double total = 0;
  size_t good = 0;
  for (size_t t = 0; t < count; ++t) {
    const float* white = search.white[t];
    const double energy = std::transform_reduce(white, white + dimensions, white, 0.0);
    if (std::isfinite(energy) && usable(search.z[t], padded)) {
      total += energy, ++good;
    } else {
      std::fill_n(search.z[t], rule.statistics->users, 0.0f);
    }
  }
  std::copy_n(search.z[0], count * padded, search.residual[0]);
  std::fill_n(search.left[0], padded, 1.0f);
  remove(search, search.directions[rule.explored * rule.rails], 0, 0, count);  // it only sums
  std::vector<size_t> columns;
  double rest = total;
  for (size_t users = 0, faint = 0; users < rule.explored; ++users) {
    if (faint >= kPatience && users >= rule.fewest) break;
    const auto [score, first] = best_user(search);
    if (!(score > 0)) break;
    for (size_t column = first; column < first + rule.rails; ++column) {
      take(search, column, columns.size(), count);
      columns.push_back(column);
    }
    rest = std::max(rest - score, 0.0);
    const double spare = good * (dimensions - columns.size());
    // Users in phase are all explored, because their rule's significance counts on that.
    const bool clear = rule.rails == 1 || (score > FrameFit::kLeastShare * total &&
                                           evidence(score, 2 * good, rest, spare) > kFaintEvidence);
    faint = clear ? 0 : faint + 1;
  }
  return {search.z, count, search.gram, columns, rule.rails, total, dimensions, good};
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(search_frame);

FrameSearch::FrameSearch(const FrameRule& rule)
    : rule(rule),
      z(round_up(rule.frame_length, kProjectionTile), rule.statistics->users),
      white(round_up(rule.frame_length, kProjectionTile), rule.whitening->users),
      residual(rule.frame_length, rule.statistics->users),
      gram(rule.explored * rule.rails, rule.statistics->users),
      directions(rule.explored * rule.rails + 1, rule.statistics->users),
      energy(1, rule.statistics->users),
      left(1, rule.statistics->users),
      scores(1, rule.statistics->users) {}

FrameFit FrameSearch::run(const Outputs& y, size_t first, size_t count) {
  project(*rule.statistics, y, first, count, z);
  project(*rule.whitening, y, first, count, white);
  return HWY_DYNAMIC_DISPATCH(search_frame)(*this, count);
}

}  // namespace rdmud
#endif
