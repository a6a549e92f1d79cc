#include "detection/carrier.h"

#include <algorithm>
#include <cmath>

namespace rdmud {
namespace {

using Complex = std::complex<double>;
using Series = std::vector<Complex>;

constexpr double kFineness = 4;  // tones that are tried, for each one that the frame resolves
constexpr size_t kSummed = 4;    // squares that are added up first; the tones are too slow to mind

// Calls visit(t, exp(-j angle)) for an angle that is 0 at the middle.
template <class Visit>
void unwind(size_t count, double cycles, Visit visit) {
  const Complex step = std::polar(1.0, -2 * M_PI * cycles);
  Complex turn = std::polar(1.0, M_PI * cycles * (count - 1.0));
  for (size_t t = 0; t < count; ++t, turn = times(turn, step)) visit(t, turn);
}

// The size of the squares' spectrum at tones -reach .. reach, by Horner's rule on all at once.
std::vector<double> spectrum(const Series& squares, size_t reach, double spacing) {
  const size_t tones = 2 * reach + 1;
  Series steps(tones), sums(tones);
  unwind(tones, -spacing * kSummed, [&](size_t tone, Complex turn) { steps[tone] = turn; });
  for (size_t t = 0; t < squares.size(); t += kSummed) {
    Complex sum;
    for (size_t i = t; i < std::min(t + kSummed, squares.size()); ++i) sum += squares[i];
    for (size_t tone = 0; tone < tones; ++tone) sums[tone] = times(sums[tone], steps[tone]) + sum;
  }
  std::vector<double> sizes(tones);
  for (size_t tone = 0; tone < tones; ++tone) sizes[tone] = std::sqrt(std::norm(sums[tone]));
  return sizes;
}

// In cycles for each symbol.
double strongest_tone(const Series& squares) {
  const double spacing = 1 / (kFineness * squares.size());
  if (squares.size() < 2 * kSummed) return 0;
  const size_t reach = std::ceil(2 * kMostOffset / spacing) + 1;
  const std::vector<double> sizes = spectrum(squares, reach, spacing);
  const auto top = std::max_element(sizes.begin() + 1, sizes.end() - 1);
  const double bend = 2 * top[0] - top[-1] - top[1];
  const double between = bend > 0 ? std::clamp((top[1] - top[-1]) / (2 * bend), -1.0, 1.0) : 0;
  return (top - sizes.begin() + between - reach) * spacing;
}

}  // namespace

Carrier find_carrier(const Series& series) {
  Series squares(series.size());
  for (size_t t = 0; t < series.size(); ++t) squares[t] = times(series[t], series[t]);
  const double tone = strongest_tone(squares);
  Complex sum;
  unwind(squares.size(), tone, [&](size_t t, Complex turn) { sum += times(squares[t], turn); });
  return {std::arg(sum) / 2, tone / 2};
}

Series wave_of(Carrier carrier, size_t symbols) {
  Series wave(symbols);
  const Complex middle = std::polar(1.0, carrier.phase);
  unwind(symbols, -carrier.offset, [&](size_t t, Complex turn) { wave[t] = times(middle, turn); });
  return wave;
}

}  // namespace rdmud
