#include "detection/likelihood.h"

#include <utility>

#include "signals/hash.h"

#define HWY_TARGET_INCLUDE "detection/likelihood.cpp"
#include "vectors/simd.h"
#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

struct Choice {
  uint32_t user;
  int8_t symbol;
};

// What both searches share: the steps from a hypothesis, and the best one so far.
// A hypothesis is its choices, its likelihood, and z with those choices cancelled.
template <size_t kRails>
class HypothesisSearch {
 public:
  HypothesisSearch(const Projection& statistics, const LikelihoodRule& rule)
      : statistics_(statistics), penalty_(rule.penalty) {}

  void write(int8_t* decisions) const {
    for (const Choice& choice : best_) decisions[choice.user] = choice.symbol;
  }

  void begin() {
    best_.clear();
    best_score_ = -penalty_[0];
  }

  // The likelihood after adding each of a vector of users, with their best point.
  HWY_INLINE static Vector score_next(const Constellation& constellation, const float* amplitude,
                                      const float* z, size_t padded, float score) {
    const Floats d;
    if constexpr (kRails == 1) {
      const Vector size = hn::Abs(hn::Load(d, amplitude)), match = hn::Abs(hn::Load(d, z));
      return hn::MulAdd(size, hn::Sub(hn::Add(match, match), size), hn::Set(d, score));
    } else {
      const Vector size = hn::Load(d, amplitude), twice = hn::Add(size, size);
      const Vector real = hn::Mul(twice, hn::Load(d, z)), energy = hn::Mul(size, size);
      const Vector imaginary = hn::Mul(twice, hn::Load(d, z + padded));
      const auto with = [&](size_t label) HWY_ATTR {
        const std::complex<float> point = constellation.point(label);
        const Vector match = hn::MulAdd(real, hn::Set(d, point.real()),
                                        hn::Mul(imaginary, hn::Set(d, point.imag())));
        return hn::NegMulAdd(energy, hn::Set(d, constellation.energy(label)), match);
      };
      Vector best = with(0);  // so that NaN stays NaN, whatever Max makes of one
      for (size_t label = 1; label < constellation.size(); ++label)
        best = hn::Max(best, with(label));
      return hn::Add(best, hn::Set(d, score));
    }
  }

  // What one choice adds to the likelihood.
  HWY_INLINE float improvement(const float* z, Choice choice) const {
    const std::complex<float> x = signal_of<kRails>(statistics_, choice.user, choice.symbol);
    const float real = x.real() * (2 * z[choice.user] - x.real());
    if constexpr (kRails == 1) return real;
    return real + x.imag() * (2 * z[statistics_.padded() + choice.user] - x.imag());
  }

  Choice choice_of(size_t user, size_t label) const {
    return {static_cast<uint32_t>(user), statistics_.constellation.symbol(label)};
  }

  Choice best_choice(const float* z, size_t user) const {
    const float amplitude = statistics_.amplitude[0][user];
    if constexpr (kRails == 1) {
      const bool agree = (z[user] < 0) == (amplitude < 0);
      return {static_cast<uint32_t>(user), static_cast<int8_t>(agree ? 1 : -1)};
    }
    const std::complex<float> value = statistic<kRails>(z, statistics_.padded(), user);
    return choice_of(user, statistics_.constellation.nearest(value, amplitude));
  }

  HWY_INLINE void take(Choice choice, const float* from, float* to) const {
    cancel<kRails>(statistics_, choice.user, choice.symbol, from, to);
    to[choice.user] = NAN;
  }

  // Considers `depth` earlier choices followed by `last`.
  void offer(const Choice* earlier, size_t depth, const float* z, Pick last) {
    if (!(last.value - penalty_[depth + 1] > best_score_)) return;
    best_score_ = last.value - penalty_[depth + 1];
    best_.assign(earlier, earlier + depth);
    best_.push_back(best_choice(z, last.user));
  }

 private:
  const Projection& statistics_;
  const std::vector<float>& penalty_;
  std::vector<Choice> best_;
  float best_score_ = 0;
};

// Visits every set of users once, in increasing order, with every point.
template <size_t kRails>
class Exhaustive {
 public:
  Exhaustive(const Projection& statistics, const LikelihoodRule& rule)
      : search(statistics, rule),
        statistics_(statistics),
        most_(rule.penalty.size() - 1),
        z_(most_ + 1, statistics.width()),
        path_(most_) {
    while (fewest_ < most_ && std::isinf(rule.penalty[fewest_])) ++fewest_;
  }

  HypothesisSearch<kRails> search;

  void run(const float* z) {
    search.begin();
    std::copy_n(z, z_.stride(), z_[0]);
    if (most_ > 0) descend(0, 0, 0.0f);
  }

 private:
  void descend(size_t depth, size_t first, float score) {
    float* z = z_[depth];
    if (depth + 1 >= fewest_) {
      const float* amplitude = statistics_.amplitude[0];
      const size_t padded = statistics_.padded();
      Pick last;
      largest_of_each<1>(padded, &last, [=](size_t, size_t n) HWY_ATTR {
        return search.score_next(statistics_.constellation, amplitude + n, z + n, padded, score);
      });
      search.offer(path_.data(), depth, z, last);
    }
    if (depth + 1 == most_) return;
    const size_t still_needed = std::max(fewest_, depth + 2) - depth;
    for (size_t user = first; user + still_needed <= statistics_.users; ++user) {
      for (size_t label = 0; label < statistics_.constellation.size(); ++label) {
        path_[depth] = search.choice_of(user, label);
        search.take(path_[depth], z, z_[depth + 1]);
        descend(depth + 1, user + 1, score + search.improvement(z, path_[depth]));
      }
      z[user] = NAN;
    }
  }

  const Projection& statistics_;
  const size_t most_;
  Matrix z_;
  std::vector<Choice> path_;
  size_t fewest_ = 0;
};

// Keeps the `width` likeliest distinct hypotheses of each size, and extends only those.
template <size_t kRails>
class Beam {
 public:
  Beam(const Projection& statistics, const LikelihoodRule& rule)
      : search(statistics, rule),
        statistics_(statistics),
        most_(rule.penalty.size() - 1),
        width_(rule.width),
        now_(round_up(width_, kTogether), most_, statistics.width()),
        next_(now_),
        scores_(now_.score.size(), statistics.users),
        tops_(now_.score.size()),
        tried_(kRails == 2 ? width_ * statistics.users : 0) {}

  HypothesisSearch<kRails> search;

  void run(const float* z) {
    search.begin();
    std::copy_n(z, now_.z.stride(), now_.z[0]);
    now_.size = 1, now_.score[0] = 0, now_.identity[0] = 0;
    for (size_t depth = 0; depth < most_; ++depth) {
      for (size_t h = 0; h < now_.size; h += kTogether) score_group(h);
      const size_t h = leader();
      search.offer(&now_.choices[h * most_], depth, now_.z[h], tops_[h]);
      if (depth + 1 < most_) extend(depth);
    }
  }

 private:
  struct Hypotheses {
    Hypotheses(size_t width, size_t most, size_t columns)
        : z(width, columns), choices(width * most), score(width), identity(width) {}
    Matrix z;
    std::vector<Choice> choices;
    std::vector<float> score;
    std::vector<uint64_t> identity;  // a hash that ignores the order of the choices
    size_t size = 0;
  };

  // Rows past the last hypothesis hold stale values, whose scores nothing reads.
  HWY_INLINE void score_group(size_t h) {
    const float *amplitude = statistics_.amplitude[0], *z = now_.z[h], *score = &now_.score[h];
    float* scores = scores_[h];
    const size_t stride = scores_.stride();
    largest_of_each<kTogether>(stride, &tops_[h], [=](size_t r, size_t n) HWY_ATTR {
      const Vector next = search.score_next(statistics_.constellation, amplitude + n,
                                            z + r * kRails * stride + n, stride, score[r]);
      hn::Store(next, Floats(), scores + r * stride + n);
      return next;
    });
  }

  size_t leader() const {
    size_t best = 0;
    for (size_t h = 1; h < now_.size; ++h) best = tops_[h].value > tops_[best].value ? h : best;
    return best;
  }

  // Adds hypothesis h with one more user to the next beam, unless that is there already.
  HWY_INLINE void keep(size_t depth, size_t h, Choice choice, float score) {
    const size_t slot = next_.size;
    const uint64_t identity = now_.identity[h] ^ random_word(label_of(choice.symbol), choice.user);
    const auto end = next_.identity.begin() + slot;
    if (depth > 0 && std::find(next_.identity.begin(), end, identity) != end) return;
    search.take(choice, now_.z[h], next_.z[slot]);
    std::copy_n(&now_.choices[h * most_], depth, &next_.choices[slot * most_]);
    next_.choices[slot * most_ + depth] = choice;
    next_.score[slot] = score, next_.identity[slot] = identity;
    ++next_.size;
  }

  // With few users, ranking them all at once beats finding the best one after another.
  static constexpr size_t kMostRanked = 256;

  void keep_best_ranked() {
    const Floats d;
    const float* scores = scores_[0];
    const size_t users = statistics_.users;
    HWY_ALIGN float ranks[kMostRanked];
    for (size_t n = 0; n < users; n += hn::Lanes(d)) {
      const Vector own = hn::Load(d, scores + n), one = hn::Set(d, 1);
      Vector above[kTogether];
      for (Vector& count : above) count = hn::Zero(d);
      for (size_t m = 0; m < users; m += kTogether) {  // the padding is NaN, and above nothing
        for (size_t r = 0; r < kTogether; ++r) {
          above[r] = hn::IfThenElse(hn::Gt(hn::Set(d, scores[m + r]), own), hn::Add(above[r], one),
                                    above[r]);
        }
      }
      for (size_t r = 1; r < kTogether; ++r) above[0] = hn::Add(above[0], above[r]);
      hn::Store(above[0], d, ranks + n);
    }
    uint32_t best[kMostRanked + 1];
    size_t count = 0;
    for (size_t n = 0; n < users; ++n) best[count] = n, count += ranks[n] < width_;
    // Ties can leave too many, of which the likeliest must stay.
    if (count > width_)
      std::stable_sort(best, best + count, [&](auto a, auto b) { return ranks[a] < ranks[b]; });
    for (size_t i = 0; i < std::min(count, width_); ++i) {
      keep(0, 0, search.best_choice(now_.z[0], best[i]), scores[best[i]]);
    }
  }

  // Other users can push a statistic nearer to a wrong point. So once a user's best point is kept,
  // its next best competes with the other users.
  void keep_best_points(size_t depth) {
    while (next_.size < width_) {
      const size_t h = leader();
      const auto [score, user] = tops_[h];
      if (score == -INFINITY) break;
      uint64_t& tried = tried_[touched_.emplace_back(h * statistics_.users + user)];
      size_t best = kMostPoints;
      float first = -INFINITY, second = -INFINITY;
      for (size_t label = 0; label < statistics_.constellation.size(); ++label) {
        if (tried >> label & 1) continue;
        const float own = search.improvement(now_.z[h], search.choice_of(user, label));
        if (best == kMostPoints || own > first) {
          second = std::exchange(first, own), best = label;
        } else {
          second = std::max(second, own);
        }
      }
      tried |= uint64_t{1} << best;
      scores_[h][user] = second == -INFINITY ? NAN : now_.score[h] + second;
      tops_[h] = largest(scores_[h], scores_.stride());
      keep(depth, h, search.choice_of(user, best), score);
    }
    for (; !touched_.empty(); touched_.pop_back()) tried_[touched_.back()] = 0;
  }

  void extend(size_t depth) {
    next_.size = 0;
    if constexpr (kRails == 2) {
      keep_best_points(depth);
    } else if (depth == 0 && statistics_.users <= kMostRanked && hn::Lanes(Floats()) >= 8) {
      keep_best_ranked();
    } else {
      while (next_.size < width_) {
        const size_t h = leader();
        const Pick top = tops_[h];
        if (top.value == -INFINITY) break;
        tops_[h] = next_largest(scores_[h], scores_.stride(), top.user);
        keep(depth, h, search.best_choice(now_.z[h], top.user), top.value);
      }
    }
    std::swap(now_, next_);
  }

  const Projection& statistics_;
  const size_t most_, width_;
  Hypotheses now_, next_;
  Matrix scores_;
  std::vector<Pick> tops_;
  std::vector<uint64_t> tried_;  // for each hypothesis and user, a bit for each point
  std::vector<size_t> touched_;  // where those are not 0
};

template <template <size_t> class Method, size_t kRails>
size_t search_each(const Projection& statistics, const LikelihoodRule& rule, const BankOutputs& y,
                   int8_t* decisions) {
  Method<kRails> method(statistics, rule);
  Matrix z(kProjectionTile, statistics.width());
  std::fill_n(decisions, y.symbols * statistics.users, 0);
  size_t invalid = 0;
  for (size_t t = 0; t < y.symbols; ++t) {
    const size_t row = t % kProjectionTile;
    if (row == 0) project(statistics, y, t, std::min(kProjectionTile, y.symbols - t), z);
    if (!usable<kRails>(z[row], statistics.padded())) {
      ++invalid;
      continue;
    }
    method.run(z[row]);
    method.search.write(decisions + t * statistics.users);
  }
  return invalid;
}

size_t search_all(const Projection& statistics, const LikelihoodRule& rule, const BankOutputs& y,
                  int8_t* decisions) {
  const bool real = statistics.constellation.rails() == 1;
  const auto beam = real ? search_each<Beam, 1> : search_each<Beam, 2>;
  const auto exhaustive = real ? search_each<Exhaustive, 1> : search_each<Exhaustive, 2>;
  return (rule.width ? beam : exhaustive)(statistics, rule, y, decisions);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(search_all);

size_t decide_likeliest(const Projection& statistics, const LikelihoodRule& rule,
                        const BankOutputs& y, int8_t* decisions) {
  return HWY_DYNAMIC_DISPATCH(search_all)(statistics, rule, y, decisions);
}

}  // namespace rdmud
#endif
