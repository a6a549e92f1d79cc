#include "detection/likelihood.h"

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
class HypothesisSearch {
 public:
  HypothesisSearch(const Projection& statistics, const LikelihoodRule& rule)
      : statistics_(statistics), penalty_(rule.penalty), most_(rule.penalty.size() - 1) {}

  void write(int8_t* decisions) const {
    for (const Choice& choice : best_) decisions[choice.user] = choice.symbol;
  }

 protected:
  void begin() {
    best_.clear();
    best_score_ = -penalty_[0];
  }

  // The likelihood after adding each of a vector of users, with their better sign.
  HWY_INLINE static Vector score_next(const float* amplitude, const float* z, float score) {
    const Floats d;
    const Vector size = hn::Abs(hn::Load(d, amplitude)), match = hn::Abs(hn::Load(d, z));
    return hn::MulAdd(size, hn::Sub(hn::Add(match, match), size), hn::Set(d, score));
  }

  Choice better_sign(const float* z, size_t user) const {
    const bool agree = (z[user] < 0) == (statistics_.amplitude[0][user] < 0);
    return {static_cast<uint32_t>(user), static_cast<int8_t>(agree ? 1 : -1)};
  }

  HWY_INLINE void take(Choice choice, const float* from, float* to) const {
    cancel(statistics_, choice.user, choice.symbol * statistics_.amplitude[0][choice.user], from,
           to);
    to[choice.user] = NAN;
  }

  // Considers `depth` earlier choices followed by `last`.
  void offer(const Choice* earlier, size_t depth, const float* z, Pick last) {
    if (!(last.value - penalty_[depth + 1] > best_score_)) return;
    best_score_ = last.value - penalty_[depth + 1];
    best_.assign(earlier, earlier + depth);
    best_.push_back(better_sign(z, last.user));
  }

  const Projection& statistics_;
  const std::vector<float>& penalty_;
  const size_t most_;

 private:
  std::vector<Choice> best_;
  float best_score_ = 0;
};

// Visits every set of users once, in increasing order, with every sign.
class Exhaustive : public HypothesisSearch {
 public:
  Exhaustive(const Projection& statistics, const LikelihoodRule& rule)
      : HypothesisSearch(statistics, rule), z_(most_ + 1, statistics.users), path_(most_) {
    while (fewest_ < most_ && std::isinf(penalty_[fewest_])) ++fewest_;
  }

  void run(const float* z) {
    begin();
    std::copy_n(z, z_.stride(), z_[0]);
    if (most_ > 0) descend(0, 0, 0.0f);
  }

 private:
  void descend(size_t depth, size_t first, float score) {
    float* z = z_[depth];
    if (depth + 1 >= fewest_) {
      const float* amplitude = statistics_.amplitude[0];
      Pick last;
      largest_of_each<1>(z_.stride(), &last, [=](size_t, size_t n) HWY_ATTR {
        return score_next(amplitude + n, z + n, score);
      });
      offer(path_.data(), depth, z, last);
    }
    if (depth + 1 == most_) return;
    const size_t still_needed = std::max(fewest_, depth + 2) - depth;
    for (size_t user = first; user + still_needed <= statistics_.users; ++user) {
      for (int8_t symbol : {1, -1}) {
        const float x = symbol * statistics_.amplitude[0][user];
        path_[depth] = {static_cast<uint32_t>(user), symbol};
        take(path_[depth], z, z_[depth + 1]);
        descend(depth + 1, user + 1, score + x * (2 * z[user] - x));
      }
      z[user] = NAN;
    }
  }

  Matrix z_;
  std::vector<Choice> path_;
  size_t fewest_ = 0;
};

// Keeps the `width` likeliest distinct hypotheses of each size, and extends only those.
class Beam : public HypothesisSearch {
 public:
  Beam(const Projection& statistics, const LikelihoodRule& rule)
      : HypothesisSearch(statistics, rule),
        width_(rule.width),
        now_(round_up(width_, kTogether), most_, statistics.users),
        next_(now_),
        scores_(now_.score.size(), statistics.users),
        tops_(now_.score.size()) {}

  void run(const float* z) {
    begin();
    std::copy_n(z, scores_.stride(), now_.z[0]);
    now_.size = 1, now_.score[0] = 0, now_.identity[0] = 0;
    for (size_t depth = 0; depth < most_; ++depth) {
      for (size_t h = 0; h < now_.size; h += kTogether) score_group(h);
      const size_t h = leader();
      offer(&now_.choices[h * most_], depth, now_.z[h], tops_[h]);
      if (depth + 1 < most_) extend(depth);
    }
  }

 private:
  struct Hypotheses {
    Hypotheses(size_t width, size_t most, size_t users)
        : z(width, users), choices(width * most), score(width), identity(width) {}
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
      const Vector next = score_next(amplitude + n, z + r * stride + n, score[r]);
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
  HWY_INLINE void keep(size_t depth, size_t h, Pick pick) {
    const size_t slot = next_.size;
    const Choice choice = better_sign(now_.z[h], pick.user);
    const uint64_t identity = now_.identity[h] ^ random_word(choice.symbol > 0, choice.user);
    const auto end = next_.identity.begin() + slot;
    if (depth > 0 && std::find(next_.identity.begin(), end, identity) != end) return;
    take(choice, now_.z[h], next_.z[slot]);
    std::copy_n(&now_.choices[h * most_], depth, &next_.choices[slot * most_]);
    next_.choices[slot * most_ + depth] = choice;
    next_.score[slot] = pick.value, next_.identity[slot] = identity;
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
    for (size_t i = 0; i < std::min(count, width_); ++i) keep(0, 0, {scores[best[i]], best[i]});
  }

  void extend(size_t depth) {
    next_.size = 0;
    if (depth == 0 && statistics_.users <= kMostRanked && hn::Lanes(Floats()) >= 8) {
      keep_best_ranked();
    } else {
      while (next_.size < width_) {
        const size_t h = leader();
        const Pick top = tops_[h];
        if (top.value == -INFINITY) break;
        tops_[h] = next_largest(scores_[h], scores_.stride(), top.user);
        keep(depth, h, top);
      }
    }
    std::swap(now_, next_);
  }

  const size_t width_;
  Hypotheses now_, next_;
  Matrix scores_;
  std::vector<Pick> tops_;
};

template <class Method>
size_t search_each(const Projection& statistics, const LikelihoodRule& rule, const BankOutputs& y,
                   int8_t* decisions) {
  Method method(statistics, rule);
  Matrix z(kProjectionTile, statistics.users);
  std::fill_n(decisions, y.symbols * statistics.users, 0);
  size_t invalid = 0;
  for (size_t t = 0; t < y.symbols; ++t) {
    const size_t row = t % kProjectionTile;
    if (row == 0) project(statistics, y, t, std::min(kProjectionTile, y.symbols - t), z);
    if (!usable(z[row], z.stride())) {
      ++invalid;
      continue;
    }
    method.run(z[row]);
    method.write(decisions + t * statistics.users);
  }
  return invalid;
}

size_t search_all(const Projection& statistics, const LikelihoodRule& rule, const BankOutputs& y,
                  int8_t* decisions) {
  return rule.width ? search_each<Beam>(statistics, rule, y, decisions)
                    : search_each<Exhaustive>(statistics, rule, y, decisions);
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
