#include "reception/cell_energies.h"

#define HWY_TARGET_INCLUDE "reception/cell_energies.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Each lane is one delay. Row 2m of `rails` has output m's real part in each symbol, and row 2m + 1
// its imaginary part. Writes the real and imaginary parts of R's lower triangle.
HWY_INLINE void add_up_covariance(const Matrix& rails, size_t correlators, size_t symbols,
                                  float* covariance) {
  const Floats d;
  const size_t lanes = hn::Lanes(d);
  for (size_t i = 0; i < correlators; ++i) {
    for (size_t j = 0; j <= i; ++j, covariance += 2 * lanes) {
      Vector ac = hn::Zero(d), be = ac, bc = ac, ae = ac;
      for (size_t t = 0; t < symbols * lanes; t += lanes) {
        const Vector a = hn::Load(d, rails[2 * i] + t), b = hn::Load(d, rails[2 * i + 1] + t);
        const Vector c = hn::Load(d, rails[2 * j] + t), e = hn::Load(d, rails[2 * j + 1] + t);
        ac = hn::MulAdd(a, c, ac), be = hn::MulAdd(b, e, be);
        bc = hn::MulAdd(b, c, bc), ae = hn::MulAdd(a, e, ae);
      }
      hn::Store(hn::Add(ac, be), d, covariance);
      hn::Store(hn::Sub(bc, ae), d, covariance + lanes);
    }
  }
}

// `weights` is (users, terms), for the terms of that triangle.
void weigh_cells(const Sample* outputs, size_t correlators, size_t symbols, size_t stride,
                 size_t delays, const float* weights, size_t users, float* energies) {
  const Floats d;
  const size_t lanes = hn::Lanes(d), terms = correlators * (correlators + 1);
  Matrix rails(2 * correlators, symbols * lanes), covariance(1, terms * lanes);
  for (size_t first = 0; first < delays; first += lanes) {
    for (size_t m = 0; m < correlators; ++m) {
      for (size_t t = 0; t < symbols; ++t) {
        Vector real, imag;
        hn::LoadInterleaved2(d, floats(outputs + (m * symbols + t) * stride + first), real, imag);
        hn::Store(real, d, rails[2 * m] + t * lanes);
        hn::Store(imag, d, rails[2 * m + 1] + t * lanes);
      }
    }
    add_up_covariance(rails, correlators, symbols, covariance[0]);
    for (size_t user = 0; user < users; ++user) {
      const float* weight = weights + user * terms;
      Vector real = hn::Zero(d), imag = real;
      for (size_t k = 0; k < terms; k += 2) {
        real = hn::MulAdd(hn::Set(d, weight[k]), hn::Load(d, covariance[0] + k * lanes), real);
        imag = hn::MulAdd(hn::Set(d, weight[k + 1]), hn::Load(d, covariance[0] + (k + 1) * lanes),
                          imag);
      }
      HWY_ALIGN float sums[kWidest];
      hn::Store(hn::Add(real, imag), d, sums);
      std::copy_n(sums, std::min(lanes, delays - first), energies + user * delays + first);
    }
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(weigh_cells);

void cell_energies(const Sample* outputs, size_t correlators, size_t symbols, size_t stride,
                   size_t delays, const Sample* columns, size_t users, float* energies) {
  std::vector<Sample> weights;
  for (const Sample* a = columns; a < columns + users * correlators; a += correlators) {
    for (size_t i = 0; i < correlators; ++i) {
      for (size_t j = 0; j <= i; ++j) weights.push_back(a[i] * std::conj(a[j]) * (j < i ? 2.f : 1));
    }
  }
  HWY_DYNAMIC_DISPATCH(weigh_cells)
  (outputs, correlators, symbols, stride, delays, floats(weights.data()), users, energies);
}

}  // namespace rdmud
#endif
