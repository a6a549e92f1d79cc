#include "detection/frame_search.h"

#include <numeric>

#define HWY_TARGET_INCLUDE "detection/frame_search.cpp"
#include "vectors/simd.h"
#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A column with less than this left, once the picked ones are projected out, is one of theirs.
constexpr float kLeastIndependence = 1e-4f;
// The search ends at the second pick in a row with less evidence, which noise could well have
// given.
constexpr double kFaintEvidence = 5;

// Takes the last kRails directions out of the residual, and sums what is left of each column's
// energy. One user's rails are orthogonal, so one pass does both.
template <size_t kRails>
void remove(FrameSearch& search, size_t picked, size_t first, const float* norms, size_t count) {
  const Floats d;
  float* energy = search.energy[0];
  const float* directions = search.directions[picked];
  const size_t padded = search.z.stride();
  const Matrix& from = picked ? search.residual : search.z;
  std::fill_n(energy, padded, 0.0f);
  for (size_t t = 0; t < count; ++t) {
    const float* row = from[t];
    float* left = search.residual[t];
    Vector weights[kRails + 1];
    for (size_t r = 0; r < kRails; ++r) weights[r] = hn::Set(d, row[first + r] * norms[r]);
    for (size_t n = 0; n < padded; n += hn::Lanes(d)) {
      Vector rest = hn::Load(d, row + n);
      for (size_t r = 0; r < kRails; ++r) {
        rest = hn::NegMulAdd(weights[r], hn::Load(d, directions + r * padded + n), rest);
      }
      if (kRails) hn::Store(rest, d, left + n);
      hn::Store(hn::MulAdd(rest, rest, hn::Load(d, energy + n)), d, energy + n);
    }
  }
}

// Adds `column` to the `picked` ones: the next row of the Gram matrix, and of its Cholesky factor.
// Returns what scales the rest of that column to unit length.
float take(FrameSearch& search, size_t column, size_t picked) {
  const Projection& statistics = *search.rule.statistics;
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
  return norm;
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
    if (std::isfinite(energy) && usable<1>(search.z[t], padded)) {
      total += energy, ++good;
    } else {
      std::fill_n(search.z[t], rule.statistics->users, 0.0f);
    }
  }
  std::fill_n(search.left[0], padded, 1.0f);
  remove<0>(search, 0, 0, nullptr, count);
  std::vector<size_t> columns;
  size_t kept = 0;  // columns, up to the last that was not faint
  for (double rest = total; columns.size() < rule.explored * rule.rails;) {
    const auto [score, first] = best_user(search);
    if (!(score > 0)) break;
    const size_t picked = columns.size(), next = picked + rule.rails;
    rest = std::max(rest - score, 0.0);
    const size_t spare = good * (dimensions - next);
    const double own = without_overfit(score, rest / spare, rule.subspace);
    // Users in phase are all explored, because their rule's significance counts on that.
    const bool faint = rule.blind && picked >= 2 * rule.fewest &&
                       (score < FrameFit::kLeastShare * total ||
                        evidence(own, 2 * good, rest, spare) < kFaintEvidence);
    if (faint && kept < picked) break;
    if (!faint) kept = next;
    float norms[2];
    for (size_t r = 0; r < rule.rails; ++r) {
      norms[r] = take(search, first + r, picked + r);
      columns.push_back(first + r);
    }
    (rule.rails == 1 ? remove<1> : remove<2>)(search, picked, first, norms, count);
  }
  columns.resize(kept);
  return {search.z, count,      search.gram, columns,      rule.rails,
          total,    dimensions, good,        rule.subspace};
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(search_frame);

FrameFit FrameSearch::run(const BankOutputs& y, size_t first, size_t count) {
  project(*rule.statistics, y, first, count, z);
  project(*rule.whitening, y, first, count, white);
  return HWY_DYNAMIC_DISPATCH(search_frame)(*this, count);
}

}  // namespace rdmud
#endif
