// Each lane is one carrier. A library's FFT would fill the lanes from one transform, which takes
// shuffles, and passes over memory before and after it.
#include "reception/pilot_cells.h"

#define HWY_TARGET_INCLUDE "reception/pilot_cells.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

struct ComplexVector {
  Vector real, imag;
};

HWY_INLINE ComplexVector plus(ComplexVector a, ComplexVector b) {
  return {hn::Add(a.real, b.real), hn::Add(a.imag, b.imag)};
}

HWY_INLINE ComplexVector minus(ComplexVector a, ComplexVector b) {
  return {hn::Sub(a.real, b.real), hn::Sub(a.imag, b.imag)};
}

HWY_INLINE ComplexVector scaled(ComplexVector x, Sample factor) {
  const Vector a = hn::Set(Floats(), factor.real()), b = hn::Set(Floats(), factor.imag());
  return {hn::NegMulAdd(x.imag, b, hn::Mul(x.real, a)), hn::MulAdd(x.real, b, hn::Mul(x.imag, a))};
}

// An inverse FFT in place, by decimation in frequency.
class Transform {
 public:
  explicit Transform(size_t size) : roots_(size) {
    for (size_t k = 0; k < size; ++k) roots_[k] = std::polar(1.0, 2 * M_PI * k / size);
  }

  // On `count` points, in blocks of n.
  void run(ComplexVector* points, size_t count, size_t n) const {
    constexpr size_t kCached = 16384 / sizeof(ComplexVector);  // half the first-level cache
    if (n == 1) return;
    const size_t radix = radix_of(n), part = n / radix, step = roots_.size() / n;
    for (ComplexVector* block = points; block < points + count; block += n) {
      radix == 4 ? split_in_four(block, part, step) : split(block, part, step, radix);
    }
    const size_t together = n > kCached ? part : count;
    for (size_t first = 0; first < count; first += together) run(points + first, together, part);
  }

  // The index at which run() leaves that output: its digits reversed.
  static size_t place(size_t output, size_t n) {
    if (output == 0) return 0;
    const size_t radix = radix_of(n);
    return output % radix * (n / radix) + place(output / radix, n / radix);
  }

 private:
  static size_t radix_of(size_t n) {
    if (n % 4 == 0) return 4;
    size_t radix = 2;
    while (n % radix) ++radix;
    return radix;
  }

  HWY_INLINE void split_in_four(ComplexVector* x, size_t part, size_t step) const {
    const Sample* const roots = roots_.data();
    for (size_t k = 0; k < part * step; k += step, ++x) {
      const ComplexVector a = plus(x[0], x[2 * part]), b = minus(x[0], x[2 * part]);
      const ComplexVector c = plus(x[part], x[3 * part]), e = minus(x[part], x[3 * part]);
      const ComplexVector y[] = {plus(a, c),
                                 {hn::Sub(b.real, e.imag), hn::Add(b.imag, e.real)},
                                 minus(a, c),
                                 {hn::Add(b.real, e.imag), hn::Sub(b.imag, e.real)}};
      for (size_t q = 0; q < 4; ++q) x[q * part] = q && k ? scaled(y[q], roots[q * k]) : y[q];
    }
  }

  void split(ComplexVector* x, size_t part, size_t step, size_t radix) const {
    ComplexVector y[kLargestRadix];
    for (size_t k = 0; k < part * step; k += step, ++x) {
      std::fill_n(y, radix, x[0]);
      for (size_t j = 1; j < radix; ++j) {
        for (size_t q = 0, turn = 0; q < radix; ++q, turn += j - (turn + j >= radix) * radix)
          y[q] = plus(y[q], scaled(x[j * part], roots_[turn * part * step]));
      }
      for (size_t q = 0; q < radix; ++q) x[q * part] = scaled(y[q], roots_[q * k]);
    }
  }

  std::vector<Sample> roots_;
};

// `replica` has a row for each rail.
void add_up_cells(const Sample* spectra, size_t count, size_t size, const Matrix& replica,
                  size_t carriers, size_t delays, float* cells) {
  const Floats d;
  const size_t lanes = hn::Lanes(d);
  const Transform transform(size);
  std::vector<std::pair<size_t, size_t>> places;  // with their delays, in the order of memory
  for (size_t delay = 0; delay < delays; ++delay)
    places.emplace_back(Transform::place(delay, size), delay);
  std::sort(places.begin(), places.end());
  Matrix memory(3, size * lanes);
  ComplexVector* const points = reinterpret_cast<ComplexVector*>(memory[0]);
  Vector* const energies = reinterpret_cast<Vector*>(memory[2]);
  for (size_t first = 0; first < carriers; first += lanes) {
    const float *real = replica[0] + first, *imag = replica[1] + first;
    std::fill_n(energies, delays, hn::Zero(d));
    for (const Sample* spectrum = spectra; spectrum < spectra + count * size; spectrum += size) {
      for (size_t k = 0; k < size; ++k)
        points[k] = scaled({hn::LoadU(d, real + k), hn::LoadU(d, imag + k)}, spectrum[k]);
      transform.run(points, size, size);
      for (size_t k = 0; k < delays; ++k) {
        const ComplexVector& x = points[places[k].first];
        energies[k] = hn::MulAdd(x.real, x.real, hn::MulAdd(x.imag, x.imag, energies[k]));
      }
    }
    for (size_t k = 0; k < delays; ++k) {
      std::copy_n(memory[2] + k * lanes, std::min(lanes, carriers - first),
                  cells + places[k].second * carriers + first);
    }
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(add_up_cells);

void pilot_cells(const Sample* spectra, size_t count, size_t size, const Sample* replica,
                 size_t carriers, size_t delays, float* energies) {
  Matrix rails(2, size + carriers + kWidest);
  for (size_t k = 0; k + 1 < size + carriers; ++k)
    rails[0][k] = replica[k].real(), rails[1][k] = replica[k].imag();
  HWY_DYNAMIC_DISPATCH(add_up_cells)(spectra, count, size, rails, carriers, delays, energies);
}

}  // namespace rdmud
#endif
