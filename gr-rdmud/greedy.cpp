#include "greedy.h"

#include "simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "greedy.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "picking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

constexpr size_t kBatch = 4 * kProjectionTile;

// Each function below decides a batch and returns how many of its symbols were not finite.

// Without feedback or a limit on their number, users need no order.
size_t slice(const Statistics& statistics, float threshold, const Rows& z, size_t count,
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

// The whole batch takes each step together: one symbol's pick is a long chain of dependent
// instructions, and its neighbours' picks fill the waits.
size_t pursue(const Statistics& statistics, const GreedyRule& rule, Rows& z, size_t count,
              int8_t* HWY_RESTRICT decisions) {
  const float *amplitude = statistics.amplitude[0], *scale = statistics.scale[0];
  size_t open[kBatch], invalid = 0;
  Pick picks[kBatch];
  for (size_t s = 0; s < count; ++s) open[s] = s;
  for (size_t step = 0; step < rule.picks && count > 0; ++step) {
    for (size_t i = 0; i < count; ++i) picks[i] = strongest(z[open[i]], z.stride());
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      const auto [value, user] = picks[i];
      if (!std::isfinite(value)) {
        invalid += step == 0;
        continue;
      }
      if (value <= rule.threshold * scale[user]) continue;
      const size_t s = open[kept++] = open[i];
      const int8_t symbol = sign(double{z[s][user]} * amplitude[user]);
      decisions[s * statistics.users + user] = symbol;
      if (step + 1 == rule.picks) continue;
      if (rule.feedback) cancel(statistics, user, symbol * amplitude[user], z[s], z[s]);
      z[s][user] = NAN;
    }
    count = kept;
  }
  return invalid;
}

size_t pursue_and_fit(const Statistics& statistics, const GreedyRule& rule, const Outputs& y,
                      size_t first, const Rows& z, size_t count, int8_t* decisions) {
  const float* amplitude = statistics.amplitude[0];
  Rows residual(1, statistics.users);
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

size_t decide_all(const Statistics& statistics, const GreedyRule& rule, const Outputs& y,
                  int8_t* decisions) {
  Rows z(kBatch, statistics.users);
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

size_t decide_greedy(const Statistics& statistics, const GreedyRule& rule, const Outputs& y,
                     int8_t* decisions) {
  return HWY_DYNAMIC_DISPATCH(decide_all)(statistics, rule, y, decisions);
}

}  // namespace rdmud
#endif
