#include "detection/carrier.h"

#include <cmath>
#include <numeric>

#define HWY_TARGET_INCLUDE "detection/carrier.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

constexpr double kFineness = 4;  // tones that are tried, for each one that the frame resolves
constexpr size_t kSummed = 4;    // squares that are added up first; the tones are too slow to mind

// A tone that has `phase` at its middle. Each pass doubles what there is of it.
Series tone_of(size_t count, double cycles, double phase) {
  Series tone(count, Complex(std::polar(1.0, phase - M_PI * cycles * (count - 1.0))));
  std::complex<double> step = std::polar(1.0, 2 * M_PI * cycles);
  for (size_t done = 1; done < count; done *= 2, step *= step) {
    const Complex turn(step);
    const size_t more = std::min(done, count - done);
    for (size_t t = 0; t < more; ++t) tone[done + t] = times(tone[t], turn);
  }
  return tone;
}

// The squares' power at tones -reach .. reach, by Horner's rule on all at once.
std::vector<double> spectrum(const Series& squares, size_t reach, double spacing) {
  const size_t tones = 2 * reach + 1;
  const Series steps = tone_of(tones, spacing * kSummed, 0);
  Matrix rows(4, tones);
  float *HWY_RESTRICT cosine = rows[0], *HWY_RESTRICT sine = rows[1];
  float *HWY_RESTRICT real = rows[2], *HWY_RESTRICT imaginary = rows[3];
  for (size_t i = 0; i < tones; ++i) cosine[i] = steps[i].real(), sine[i] = steps[i].imag();
  const size_t padded = round_up(tones, kWidest);
  for (size_t t = 0; t < squares.size(); t += kSummed) {
    const Complex* first = &squares[t];
    const Complex sum = std::reduce(first, first + std::min(kSummed, squares.size() - t));
    for (size_t i = 0; i < padded; ++i) {
      const float turned = real[i] * cosine[i] - imaginary[i] * sine[i];
      imaginary[i] = real[i] * sine[i] + imaginary[i] * cosine[i] + sum.imag();
      real[i] = turned + sum.real();
    }
  }
  std::vector<double> powers(tones);
  for (size_t i = 0; i < tones; ++i) {
    powers[i] = double{real[i]} * real[i] + double{imaginary[i]} * imaginary[i];
  }
  return powers;
}

// In cycles for each symbol.
double strongest_tone(const Series& squares) {
  if (squares.size() < 2 * kSummed) return 0;
  const double spacing = 1 / (kFineness * squares.size());
  const size_t reach = std::ceil(kHighestTone / spacing) + 1;
  const std::vector<double> powers = spectrum(squares, reach, spacing);
  const auto top = std::max_element(powers.begin() + 1, powers.end() - 1);
  const double below = std::sqrt(top[-1]), above = std::sqrt(top[1]);
  const double bend = 2 * std::sqrt(*top) - below - above;
  const double between = bend > 0 ? std::clamp((above - below) / (2 * bend), -1.0, 1.0) : 0;
  return (top - powers.begin() + between - reach) * spacing;
}

Complex product_of(const Series& a, const Series& b) {
  float real[kWidest] = {}, imaginary[kWidest] = {};
  for (size_t first = 0; first < a.size(); first += kWidest) {
    const size_t count = std::min(kWidest, a.size() - first);
    for (size_t i = 0; i < count; ++i) {
      const Complex term = times(a[first + i], std::conj(b[first + i]));
      real[i] += term.real(), imaginary[i] += term.imag();
    }
  }
  return {std::reduce(real, real + kWidest), std::reduce(imaginary, imaginary + kWidest)};
}

// Only the phases are raised beyond the square, as Viterbi and Viterbi do: it is less noisy.
Carrier carrier_of(const Series& series, const Constellation& constellation) {
  const size_t order = constellation.size();
  Series squares(series.size());
  for (size_t t = 0; t < series.size(); ++t) squares[t] = times(series[t], series[t]);
  for (size_t power = 2; power < order; power *= 2) {
    for (Complex& value : squares) {
      const double size = std::sqrt(std::norm(std::complex<double>(value)));
      if (size > 0) value = times(value, Complex(std::complex<double>(value) / size));
    }
  }
  const double tone = strongest_tone(squares);
  const double own = constellation.rails() == 1
                         ? 0
                         : order * std::arg(constellation.point(0));  // the points' phase
  const double phase = std::arg(product_of(squares, tone_of(squares.size(), tone, own))) / order;
  return {phase, tone / order, tone_of(series.size(), tone / order, phase)};
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(carrier_of);
HWY_EXPORT(product_of);

Carrier find_carrier(const Series& series, const Constellation& constellation) {
  return HWY_DYNAMIC_DISPATCH(carrier_of)(series, constellation);
}

Complex product(const Series& a, const Series& b) { return HWY_DYNAMIC_DISPATCH(product_of)(a, b); }

}  // namespace rdmud
#endif
