#include "design/factors.h"

#include <map>
#include <tuple>

#define HWY_TARGET_INCLUDE "design/factors.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A vector holds one value of each symbol in a batch, so the factors may be as irregular as they
// like. With more lanes than these, 1024 slots would leave the first-level cache.
using Batch = hn::CappedTag<float, 8>;
using Single = hn::CappedTag<float, 1>;
constexpr size_t kBatch = hn::MaxLanes(Batch());
constexpr size_t kMostSingles = 2;  // symbols that are quicker one by one than as a padded batch

HWY_INLINE void place_single(const FactoredMatrix& factors, const float* row,
                             float* HWY_RESTRICT slots) {
  const size_t step = factors.step;
  for (const auto [slot, weight] : factors.places) slots[slot] = weight * *row, row += step;
}

#if HWY_TARGET != HWY_SCALAR
// Four floats from rows[0], then four from rows[4], and so on.
template <class D>
HWY_INLINE hn::Vec<D> load_quads(D d, const float* const* rows, size_t at) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, rows[0] + at);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_quads(half, rows + 4, at), load_quads(half, rows, at));
  }
}

// Floats at .. at + 4 of the rows, as a vector for each.
HWY_INLINE void transpose(const float* const* rows, size_t at, hn::Vec<Batch> (&columns)[4]) {
  const Batch d;
  const auto a = load_quads(d, rows, at), b = load_quads(d, rows + 1, at);
  const auto c = load_quads(d, rows + 2, at), e = load_quads(d, rows + 3, at);
  const auto low_ac = hn::InterleaveLower(d, a, c), high_ac = hn::InterleaveUpper(d, a, c);
  const auto low_be = hn::InterleaveLower(d, b, e), high_be = hn::InterleaveUpper(d, b, e);
  columns[0] = hn::InterleaveLower(d, low_ac, low_be);
  columns[1] = hn::InterleaveUpper(d, low_ac, low_be);
  columns[2] = hn::InterleaveLower(d, high_ac, high_be);
  columns[3] = hn::InterleaveUpper(d, high_ac, high_be);
}
#endif

// The last of `count` rows stands in for those that a short batch lacks.
template <size_t kStep>
void place_batch(const FactoredMatrix& factors, const float* first, size_t count, float* slots) {
  const size_t size = factors.row_floats();
  const float* rows[kBatch];
  for (size_t s = 0; s < kBatch; ++s) rows[s] = first + std::min(s, count - 1) * size;
  const FactoredMatrix::Place* place = factors.places.data();
  size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
  const Batch d;
  for (; at + 4 <= size; at += 4) {
    hn::Vec<Batch> columns[4];
    transpose(rows, at, columns);
    for (size_t i = 0; i < 4; i += kStep, ++place) {
      hn::Store(hn::Mul(columns[i], hn::Set(d, place->weight)), d, slots + place->slot * kBatch);
    }
  }
#endif
  for (; at < size; at += kStep, ++place) {
    for (size_t s = 0; s < kBatch; ++s) {
      slots[place->slot * kBatch + s] = place->weight * rows[s][at];
    }
  }
}

// Transforms every eight floats that lie `span` apart.
template <class D>
void hadamard_pass(float* values, size_t size, size_t span) {
  const D d;
  for (float* part = values; part < values + size; part += kHadamardRadix * span) {
    for (float* at = part; at < part + span; at += hn::Lanes(d)) {
      hn::Vec<D> v[kHadamardRadix];
#pragma GCC unroll 8
      for (size_t i = 0; i < kHadamardRadix; ++i) v[i] = hn::Load(d, at + i * span);
#pragma GCC unroll 3
      for (size_t bit = 1; bit < kHadamardRadix; bit *= 2) {
#pragma GCC unroll 8
        for (size_t i = 0; i < kHadamardRadix; ++i) {
          if (i & bit) continue;
          const auto sum = hn::Add(v[i], v[i + bit]);
          v[i + bit] = hn::Sub(v[i], v[i + bit]), v[i] = sum;
        }
      }
#pragma GCC unroll 8
      for (size_t i = 0; i < kHadamardRadix; ++i) hn::Store(v[i], d, at + i * span);
    }
  }
}

void hadamard(float* values, size_t size, size_t passes) {
  for (size_t span = size / kHadamardRadix; passes-- > 0; span /= kHadamardRadix) {
    (span % kBatch ? hadamard_pass<Single> : hadamard_pass<Batch>)(values, size, span);
  }
}

using Group = SparseMatrix::Group;
using Term = SparseMatrix::Term;

// Even and odd terms have sums of their own, so that one addition need not wait for the last.
template <size_t kHeight>
HWY_INLINE void sum_batch(const Group& group, const Term* term, const float* x, float* y) {
  const Batch d;
  hn::Vec<Batch> sums[2][kHeight];
  for (size_t r = 0; r < kHeight; ++r) sums[0][r] = sums[1][r] = hn::Zero(d);
  for (const Term* end = term + group.width; term < end; term += 2) {
    for (size_t i = 0; i < 2; ++i) {
      const auto value = hn::Load(d, x + term[i].column * kBatch);
      for (size_t r = 0; r < kHeight; ++r) {
        sums[i][r] = hn::MulAdd(hn::Set(d, term[i].values[r]), value, sums[i][r]);
      }
    }
  }
  for (size_t r = 0; r < kHeight; ++r) {
    hn::Store(hn::Add(sums[0][r], sums[1][r]), d, y + group.rows[r] * kBatch);
  }
}

// The same sums in the same order, with the group's rows in the lanes.
HWY_INLINE void sum_single(const Group& group, const Term* terms, const float* x, float* y) {
  const hn::CappedTag<float, SparseMatrix::kGroupRows> d;
  HWY_ALIGN float totals[SparseMatrix::kGroupRows];
  for (size_t r = 0; r < SparseMatrix::kGroupRows; r += hn::Lanes(d)) {
    auto even = hn::Zero(d), odd = hn::Zero(d);
    for (const Term* term = terms; term < terms + group.width; term += 2) {
      even = hn::MulAdd(hn::LoadU(d, term[0].values + r), hn::Set(d, x[term[0].column]), even);
      odd = hn::MulAdd(hn::LoadU(d, term[1].values + r), hn::Set(d, x[term[1].column]), odd);
    }
    hn::Store(hn::Add(even, odd), d, totals + r);
  }
  for (size_t r = 0; r < group.height; ++r) y[group.rows[r]] = totals[r];
}

template <size_t kLanes>
void multiply_sparse(const SparseMatrix& matrix, const float* x, float* y) {
  const Term* terms = matrix.terms.data();
  for (const Group& group : matrix.groups) {
    if (kLanes == 1) {
      sum_single(group, terms, x, y);
    } else if (group.height == 1) {
      sum_batch<1>(group, terms, x, y);
    } else if (group.height == 2) {
      sum_batch<2>(group, terms, x, y);
    } else {
      sum_batch<SparseMatrix::kGroupRows>(group, terms, x, y);
    }
    terms += group.width;
  }
}

// From the placed inputs in `values`, to `count` symbols of y from `first` on.
template <size_t kLanes>
void finish(const FactoredMatrix& factors, float* values, float* spare, const BankOutputs& y,
            size_t first, size_t count) {
  for (size_t slot : factors.empty_slots) std::fill_n(values + slot * kLanes, kLanes, 0.0f);
  hadamard(values, factors.slots * kLanes, factors.passes);
  for (const SparseMatrix& matrix : factors.matrices) {
    multiply_sparse<kLanes>(matrix, values, spare);
    std::swap(values, spare);
  }
  const size_t stride = y.stride;
  for (size_t i = 0; i < factors.outputs(); ++i, values += kLanes) {
    float* series = y.series[i] + first * stride;
    for (size_t s = 0; s < count; ++s) series[s * stride] = values[s];
  }
}

void multiply_all(const FactoredMatrix& factors, const float* rows, const BankOutputs& y) {
  Matrix& work = working_memory<multiply>(2, factors.most_values * kBatch);
  for (size_t first = 0, count; first < y.symbols; first += count) {
    const float* row = rows + first * factors.row_floats();
    count = std::min(kBatch, y.symbols - first);
    if (count <= kMostSingles) {
      place_single(factors, row, work[0]);
      finish<1>(factors, work[0], work[1], y, first, count = 1);
    } else {
      (factors.step == 1 ? place_batch<1> : place_batch<2>)(factors, row, count, work[0]);
      finish<kBatch>(factors, work[0], work[1], y, first, count);
    }
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(multiply_all);

SparseMatrix::SparseMatrix(size_t rows, std::vector<Entry> entries) : rows(rows) {
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.row, a.column) < std::tie(b.row, b.column);
  });
  std::vector<std::vector<uint32_t>> columns(rows);
  std::vector<std::vector<float>> values(rows);
  for (const auto [row, column, value] : entries) {
    columns[row].push_back(column), values[row].push_back(value);
  }
  std::map<std::vector<uint32_t>, std::vector<uint32_t>> rows_by_columns;
  for (size_t row = 0; row < rows; ++row) rows_by_columns[columns[row]].push_back(row);

  for (const auto& [shared, alike] : rows_by_columns) {
    for (size_t first = 0; first < alike.size(); first += kGroupRows) {
      Group& group = groups.emplace_back();
      group.height = std::min(kGroupRows, alike.size() - first);
      group.width = round_up(shared.size(), 2);
      for (size_t r = 0; r < kGroupRows; ++r) {  // the last row repeats, to fill the group
        group.rows[r] = alike[std::min(first + r, alike.size() - 1)];
      }
      for (size_t i = 0; i < shared.size(); ++i) {
        Term& term = terms.emplace_back(Term{shared[i], {}});
        for (size_t r = 0; r < kGroupRows; ++r) term.values[r] = values[group.rows[r]][i];
      }
      if (shared.size() % 2) terms.push_back({shared.back(), {}});
    }
  }
}

FactoredMatrix::FactoredMatrix(size_t step, std::vector<Place> places, size_t slots, size_t passes,
                               std::vector<SparseMatrix> matrices)
    : step(step),
      places(std::move(places)),
      slots(slots),
      passes(passes),
      matrices(std::move(matrices)),
      most_values(slots) {
  std::vector<bool> filled(slots);
  for (const Place& place : this->places) filled[place.slot] = true;
  for (size_t slot = 0; slot < slots; ++slot) {
    if (!filled[slot]) empty_slots.push_back(slot);
  }
  for (const SparseMatrix& matrix : this->matrices)
    most_values = std::max(most_values, matrix.rows);
}

void multiply(const FactoredMatrix& factors, const float* rows, const BankOutputs& y) {
  HWY_DYNAMIC_DISPATCH(multiply_all)(factors, rows, y);
}

}  // namespace rdmud
#endif
