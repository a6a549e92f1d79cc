#include "detection/greedy.h"

#define HWY_TARGET_INCLUDE "detection/greedy.cpp"
#include "vectors/simd.h"
#include "detection/picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

constexpr size_t kBatch = 2 * kProjectionTile;

// Each function below decides a batch and returns how many of its symbols were not finite.

// Without feedback or a limit on their number, users need no order.
size_t slice(const Projection& statistics, float threshold, const Matrix& z, size_t count,
             int8_t* HWY_RESTRICT decisions) {
  const float *amplitude = statistics.amplitude[0], *scale = statistics.scale[0];
  const size_t users = statistics.users;
  size_t invalid = 0;
  for (size_t s = 0; s < count; ++s, decisions += users) {
    const float* row = z[s];
    if (!usable(row, z.stride())) {
      ++invalid;
      continue;
    }
    for (size_t n = 0; n < users; ++n) {
      const float signal = row[n] * amplitude[n];
      decisions[n] = (std::abs(row[n]) > threshold * scale[n]) * ((signal > 0) - (signal < 0));
    }
  }
  return invalid;
}

// A symbol that still has users to pick.
struct Open {
  float* z;
  int8_t* decisions;
  const float* column;  // of the user picked last, who is yet to be cancelled,
  float amplitude;      // and their signed amplitude
};

template <bool kCancel>
HWY_INLINE void pick_next(const Open* open, size_t count, size_t padded, Pick* picks) {
  for (size_t i = 0; i < count; i += kTogether) {
    Open group[kTogether];  // a copy, which the stores below cannot alias
    std::copy_n(open + i, kTogether, group);
    largest_of_each<kTogether>(padded, picks + i, [&group](size_t r, size_t n) HWY_ATTR {
      const Floats d;
      Vector z = hn::Load(d, group[r].z + n);
      if (kCancel) {
        z = hn::NegMulAdd(hn::Set(d, group[r].amplitude), hn::Load(d, group[r].column + n), z);
        hn::Store(z, d, group[r].z + n);
      }
      return hn::Abs(z);
    });
  }
}

// The whole batch takes each step together, so that picks can be made several at a time.
size_t pursue(const Projection& statistics, const GreedyRule rule, Matrix& z, size_t count,
              int8_t* HWY_RESTRICT decisions) {
  const float *amplitude = statistics.amplitude[0], *scale = statistics.scale[0];
  const Open filler{z[kBatch], nullptr, z[kBatch], 0};  // completes the last group, on a spare row
  Open open[kBatch];
  Pick picks[kBatch];
  for (size_t s = 0; s < count; ++s) open[s] = {z[s], decisions + s * statistics.users, nullptr, 0};
  size_t invalid = 0;
  for (size_t step = 0; step < rule.picks && count > 0; ++step) {
    std::fill(open + count, open + kBatch, filler);
    if (rule.feedback && step > 0) {
      pick_next<true>(open, count, z.stride(), picks);
    } else {
      pick_next<false>(open, count, z.stride(), picks);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      const auto [value, user] = picks[i];
      if (!std::isfinite(value)) {
        invalid += step == 0;
        continue;
      }
      if (value <= rule.threshold * scale[user]) continue;
      const int8_t symbol = sign(double{open[i].z[user]} * amplitude[user]);
      open[i].decisions[user] = symbol;
      open[i].z[user] = NAN;
      const float* column = rule.feedback ? statistics.gram[user] : nullptr;
      open[kept++] = {open[i].z, open[i].decisions, column, symbol * amplitude[user]};
    }
    count = kept;
  }
  return invalid;
}

size_t pursue_and_fit(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                      size_t first, const Matrix& z, size_t count, int8_t* decisions) {
  const float* amplitude = statistics.amplitude[0];
  Matrix residual(1, statistics.users);
  SupportFit fit(*rule.fit, rule.picks);
  size_t invalid = 0;
  for (size_t s = 0; s < count; ++s, decisions += statistics.users) {
    if (!usable(z[s], z.stride())) {
      ++invalid;
      continue;
    }
    fit.start(y, first + s);
    std::copy_n(z[s], z.stride(), residual[0]);
    for (size_t step = 0; step < rule.picks; ++step) {
      fit.add(strongest(residual[0], z.stride()).user);
      if (rule.feedback || step + 1 == rule.picks) fit.decide(amplitude, decisions);
      std::copy_n(z[s], z.stride(), residual[0]);
      for (size_t user : fit.support()) {
        if (rule.feedback) {
          cancel(statistics, user, decisions[user] * amplitude[user], residual[0], residual[0]);
        }
        residual[0][user] = NAN;
      }
    }
  }
  return invalid;
}

size_t decide_all(const Projection& statistics, const GreedyRule& rule, const BankOutputs& y,
                  int8_t* decisions) {
  Matrix z(kBatch + 1, statistics.users);
  size_t invalid = 0;
  for (size_t first = 0; first < y.symbols; first += kBatch) {
    const size_t count = std::min(kBatch, y.symbols - first);
    int8_t* batch = decisions + first * statistics.users;
    std::fill_n(batch, count * statistics.users, 0);
    project(statistics, y, first, count, z);
    if (rule.picks == 0) {
      invalid += slice(statistics, INFINITY, z, count, batch);
    } else if (rule.fit) {
      invalid += pursue_and_fit(statistics, rule, y, first, z, count, batch);
    } else if (!rule.feedback && rule.picks == statistics.users) {
      invalid += slice(statistics, rule.threshold, z, count, batch);
    } else {
      invalid += pursue(statistics, rule, z, count, batch);
    }
  }
  return invalid;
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
