#include "detection/greedy.h"

#define HWY_TARGET_INCLUDE "detection/greedy.cpp"
#include "vectors/simd.h"
#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

constexpr size_t kBatch = 2 * kProjectionTile;

// The nearest point's, or silence for a statistic of exactly 0.
template <size_t kRails>
HWY_INLINE int8_t nearest_symbol(const Projection& statistics, const float* z, size_t user) {
  const float amplitude = statistics.amplitude[0][user];
  if constexpr (kRails == 1) return sign(double{z[user]} * amplitude);
  const std::complex<float> value = statistic<kRails>(z, statistics.padded(), user);
  return value == 0.0f ? 0 : 1 + statistics.constellation.nearest(value, amplitude);
}

// Each function below decides a batch and returns how many of its symbols were not finite.

// Without feedback or a limit on their number, users need no order.
template <size_t kRails>
size_t slice(const Projection& statistics, float threshold, const Matrix& z, size_t count,
             int8_t* HWY_RESTRICT decisions) {
  const float *amplitude = statistics.amplitude[0], *scale = statistics.scale[0];
  const size_t users = statistics.users, padded = statistics.padded();
  size_t invalid = 0;
  for (size_t s = 0; s < count; ++s, decisions += users) {
    const float* row = z[s];
    if (!usable<kRails>(row, padded)) {
      ++invalid;
      continue;
    }
    for (size_t n = 0; n < users; ++n) {
      const float least = strength_of<kRails>(threshold * scale[n]);
      if constexpr (kRails == 1) {  // with no branch, so that the loop is vectorised
        const float signal = row[n] * amplitude[n];
        decisions[n] = (std::abs(row[n]) > least) * ((signal > 0) - (signal < 0));
      } else if (row[n] * row[n] + row[padded + n] * row[padded + n] > least) {
        decisions[n] = nearest_symbol<kRails>(statistics, row, n);
      }
    }
  }
  return invalid;
}

// A symbol that still has users to pick.
struct Open {
  float* z;
  int8_t* decisions;
  const float* column;         // of the user picked last, who is yet to be cancelled,
  std::complex<float> signal;  // and their amplitude times their point
};

template <size_t kRails, bool kCancel>
HWY_INLINE void pick_next(const Projection& statistics, const Open* open, size_t count,
                          Pick* picks) {
  const size_t padded = statistics.padded(), used = round_up(statistics.users, hn::Lanes(Floats()));
  for (size_t i = 0; i < count; i += kTogether) {
    Open group[kTogether];  // a copy, which the stores below cannot alias
    std::copy_n(open + i, kTogether, group);
    largest_of_each<kTogether>(used, picks + i, [&group, padded](size_t r, size_t n) HWY_ATTR {
      Rails<kRails> z(group[r].z + n, padded);
      if (kCancel) {
        z.subtract(group[r].signal, {group[r].column + n, padded});
        z.store(group[r].z + n, padded);
      }
      return z.strength();
    });
  }
}

// The whole batch takes each step together, so that picks can be made several at a time.
template <size_t kRails>
size_t pursue(const Projection& statistics, const GreedyRule rule, Matrix& z, size_t count,
              int8_t* HWY_RESTRICT decisions) {
  const float* scale = statistics.scale[0];
  const Open filler{z[kBatch], nullptr, z[kBatch], 0};  // completes the last group, on a spare row
  Open open[kBatch];
  Pick picks[kBatch];
  for (size_t s = 0; s < count; ++s) open[s] = {z[s], decisions + s * statistics.users, nullptr, 0};
  size_t invalid = 0;
  for (size_t step = 0; step < rule.picks && count > 0; ++step) {
    std::fill(open + count, open + kBatch, filler);
    if (rule.feedback && step > 0) {
      pick_next<kRails, true>(statistics, open, count, picks);
    } else {
      pick_next<kRails, false>(statistics, open, count, picks);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      const auto [value, user] = picks[i];
      if (!std::isfinite(value)) {
        invalid += step == 0;
        continue;
      }
      if (value <= strength_of<kRails>(rule.threshold * scale[user])) continue;
      const int8_t symbol = nearest_symbol<kRails>(statistics, open[i].z, user);
      open[i].decisions[user] = symbol;
      if (step + 1 == rule.picks) continue;
      open[i].z[user] = NAN;
      const float* column = rule.feedback ? statistics.gram[user] : nullptr;
      open[kept++] = {open[i].z, open[i].decisions, column,
                      signal_of<kRails>(statistics, user, symbol)};
    }
    count = kept;
  }
  return invalid;
}

template <size_t kRails>
size_t pursue_and_fit(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                      size_t first, const Matrix& z, size_t count, int8_t* decisions) {
  Matrix residual(1, statistics.width());
  SupportFit fit(*rule.fit, rule.picks);
  size_t invalid = 0;
  for (size_t s = 0; s < count; ++s, decisions += statistics.users) {
    if (!usable<kRails>(z[s], statistics.padded())) {
      ++invalid;
      continue;
    }
    fit.start(y, first + s);
    std::copy_n(z[s], z.stride(), residual[0]);
    for (size_t step = 0; step < rule.picks; ++step) {
      fit.add(strongest<kRails>(residual[0], statistics.padded()).user);
      if (rule.feedback || step + 1 == rule.picks) fit.decide(statistics, decisions);
      std::copy_n(z[s], z.stride(), residual[0]);
      for (size_t user : fit.support()) {
        if (rule.feedback)
          cancel<kRails>(statistics, user, decisions[user], residual[0], residual[0]);
        residual[0][user] = NAN;
      }
    }
  }
  return invalid;
}

template <size_t kRails>
size_t decide_batches(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                      int8_t* decisions) {
  Matrix& z = working_memory<decide_greedy>(kBatch + 1, statistics.width());
  std::fill_n(z[kBatch], z.stride(), 0.0f);
  size_t invalid = 0;
  for (size_t first = 0; first < y.symbols; first += kBatch) {
    const size_t count = std::min(kBatch, y.symbols - first);
    int8_t* batch = decisions + first * statistics.users;
    std::fill_n(batch, count * statistics.users, 0);
    project(statistics, y, first, count, z);
    if (rule.picks == 0) {
      invalid += slice<kRails>(statistics, INFINITY, z, count, batch);
    } else if (rule.fit) {
      invalid += pursue_and_fit<kRails>(statistics, rule, y, first, z, count, batch);
    } else if (!rule.feedback && rule.picks == statistics.users) {
      invalid += slice<kRails>(statistics, rule.threshold, z, count, batch);
    } else {
      invalid += pursue<kRails>(statistics, rule, z, count, batch);
    }
  }
  return invalid;
}

size_t decide_all(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                  int8_t* decisions) {
  const bool real = statistics.constellation.rails() == 1;
  return (real ? decide_batches<1> : decide_batches<2>)(statistics, rule, y, decisions);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(decide_all);

size_t decide_greedy(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                     int8_t* decisions) {
  return HWY_DYNAMIC_DISPATCH(decide_all)(statistics, rule, y, decisions);
}

}  // namespace rdmud
#endif
