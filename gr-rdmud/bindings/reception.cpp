// Bindings for the pulse filter, the DC blocker, the search and the rake receiver.
#include "bindings/arrays.h"
#include "reception/cancellation.h"
#include "reception/cell_energies.h"
#include "reception/dc_blocker.h"
#include "reception/pilot_cells.h"

namespace rdmud {
namespace {

Pulse make_pulse(const Input<float>& taps, double samples_per_chip) {
  require_shape(taps, "taps", {kAny, kAny});
  const size_t rows = taps.shape(0), length = taps.shape(1);
  require(rows > 1 && samples_per_chip >= 1 && length > 0 && length % 2 == 0,
          "taps must be of even length, at two or more fractions");
  return {samples_per_chip, length, rows - 1, Matrix(taps.data(), rows, length)};
}

// The fields of Alignment in python/rdmud/waveform/air.py.
using AlignmentFields = std::tuple<double, double, double, double, double>;

Alignment alignment_of(const AlignmentFields& fields) {
  const auto [position, chip_period, phase, carrier_offset, gain] = fields;
  require(std::abs(position) < 0x1p62 && std::isfinite(phase + carrier_offset) && gain > 0,
          "the alignment is out of range");
  const double whole = std::floor(position);
  return {static_cast<int64_t>(whole), position - whole, chip_period, phase, carrier_offset, gain};
}

std::vector<Sample> on_both_rails(const Input<float>& code) {
  std::vector<Sample> both;
  for (float chip : copied(code)) both.emplace_back(chip, chip);
  return both;
}

py::array_t<Sample> filter(const Pulse& pulse, const AlignmentFields& fields,
                           const Input<Sample>& samples, size_t count) {
  const Alignment at = alignment_of(fields);
  require_shape(samples, "samples", {kAny});
  require(covers(pulse, at, 0, count, samples.size()), "the samples do not cover those chips");
  py::array_t<Sample> chips(count);
  Sample* out = chips.mutable_data();
  py::gil_scoped_release unlocked;
  PulseFilter pulse_filter;
  constexpr size_t kPart = 1024;  // chips, so that the samples stay in the cache
  for (size_t first = 0; first < count; first += kPart) {
    const size_t part = std::min(kPart, count - first);
    pulse_filter.load(pulse, at, samples.data(), first, first + part);
    pulse_filter.filter(first, part, out + first);
  }
  return chips;
}

py::array_t<float> block_dc(DcBlocker& blocker, const Input<Sample>& samples,
                            const py::array& cleaned) {
  require_shape(samples, "samples", {kAny});
  const size_t count = samples.size(), hop = blocker.hop();
  require(count % hop == 0, "samples must be whole hops");
  Sample* out = in_place<Sample>(cleaned, "cleaned", {count});
  py::array_t<float> powers(count / hop);
  float* measured = powers.mutable_data();
  py::gil_scoped_release unlocked;
  for (size_t k = 0; k < count; k += hop) *measured++ = blocker.run(samples.data() + k, out + k);
  return powers;
}

py::array_t<float> energies(const Input<Sample>& outputs, size_t delays,
                            const Input<Sample>& columns) {
  require_shape(outputs, "outputs", {kAny, kAny, kAny});
  const size_t correlators = outputs.shape(0), symbols = outputs.shape(1),
               stride = outputs.shape(2);
  require_shape(columns, "columns", {kAny, correlators});
  require(delays <= stride / kWidest * kWidest, "outputs is too short for those delays");
  const size_t users = columns.shape(0);
  py::array_t<float> found({users, delays});
  float* out = found.mutable_data();
  py::gil_scoped_release unlocked;
  cell_energies(outputs.data(), correlators, symbols, stride, delays, columns.data(), users, out);
  return found;
}

py::array_t<float> cells(const Input<Sample>& spectra, const Input<Sample>& replica,
                         size_t delays) {
  require_shape(spectra, "spectra", {kAny, kAny});
  const size_t size = spectra.shape(1), values = replica.size();
  require(size > 0 && values >= size && delays <= size, "the replica or the delays do not fit");
  size_t rest = size;
  for (size_t factor = 2; factor <= kLargestRadix; ++factor) {
    while (rest % factor == 0) rest /= factor;
  }
  require(rest == 1, "the spectra's size has too large a prime factor");
  const size_t count = spectra.shape(0), carriers = values - size + 1;
  py::array_t<float> found({delays, carriers});
  float* out = found.mutable_data();
  py::gil_scoped_release unlocked;
  pilot_cells(spectra.data(), count, size, replica.data(), carriers, delays, out);
  return found;
}

// Each row of chips with a real code, at every whole lag that keeps the code within the row.
py::array_t<Sample> despread_rows(const Input<Sample>& chips, const Input<float>& code) {
  require_shape(chips, "chips", {kAny, kAny});
  const size_t rows = chips.shape(0), count = chips.shape(1), length = code.size();
  require(count >= length, "the code is longer than the chips");
  const std::vector<Sample> both = on_both_rails(code);
  py::array_t<Sample> matches({rows, count - length + 1});
  Sample* out = matches.mutable_data();
  for (const Sample* row = chips.data(); row < chips.data() + rows * count; row += count) {
    for (size_t lag = 0; lag + length <= count; ++lag)
      *out++ = dot_rails(row + lag, both.data(), length);
  }
  return matches;
}

// The caller vouches that the bank and the detector are those of the signatures' design.
Codebook make_codebook(const Input<float>& signatures, size_t correlators, const py::capsule& bank,
                       const py::capsule& detector) {
  require_shape(signatures, "signatures", {kAny, kAny, kAny});
  const size_t count = signatures.shape(0), rails = signatures.shape(1);
  require(rails == 1 || rails == 2, "signatures needs one or two rows for each user");
  return {Matrix(signatures.data(), count * rails, signatures.shape(2)),
          count,
          rails,
          correlators,
          shortcut_in(bank),
          shortcut_in(detector)};
}

Rake make_rake(const Pulse& pulse, const Input<float>& code, std::complex<double> pilot_gain,
               const AlignmentFields& at, size_t age, std::shared_ptr<Codebook> users,
               bool verify_echoes, bool has_counter, bool dense, size_t antennas, bool apart) {
  require(code.size() > kLongestDelay + kPulseReach && age > 0,
          "the code or the alignment's age is too short");
  require(antennas > 0 && !(apart && users), "branches are for a radio that is not cancelled");
  require(!users || !users->count ||
              users->signatures.stride() == round_up(users->rails * code.size(), kWidest),
          "the users belong to another design");
  const TrackerSettings settings{antennas, verify_echoes, has_counter, apart};
  return Rake(Tracker(pulse, on_both_rails(code), alignment_of(at), age, settings), pilot_gain,
              users, dense);
}

using Antennas = std::vector<py::array>;  // the samples of each

SampleView view_samples(const Rake& rake, const Antennas& antennas, int64_t first) {
  require(antennas.size() == rake.tracker().settings().antennas, "give each antenna's samples");
  SampleView view{{}, first, static_cast<size_t>(antennas[0].size())};
  for (const py::array& samples : antennas)
    view.antennas.push_back(in_place<Sample>(samples, "samples", {view.count}));
  return view;
}

void cancel(const std::vector<std::pair<Rake*, int64_t>>& stops, const Antennas& antennas,
            int64_t first, int64_t again, const std::vector<std::vector<SampleSpan>>& blanked,
            size_t threads) {
  require(blanked.size() == antennas.size(), "give each antenna's blanked spans");
  std::vector<Stage> stages;
  SampleView samples{};
  for (const auto& [rake, stop] : stops) {
    require(rake && rake->cancels(), "this rake knows no users");
    samples = view_samples(*rake, antennas, first);
    stages.push_back({rake, stop});
  }
  py::gil_scoped_release unlocked;
  cancel_successively(stages, samples, again, blanked, threads);
}

std::vector<std::pair<double, double>> antenna_estimates(const Rake& rake) {
  std::vector<std::pair<double, double>> estimates;
  for (const auto& [snr, noise] : rake.combiner().antennas()) estimates.emplace_back(snr, noise);
  return estimates;
}

std::vector<double> signs(const Rake& rake) {
  std::vector<double> signs;
  for (const Fingers& symbol : rake.held()) signs.push_back(symbol.sign);
  return signs;
}

void despread(Rake& rake, const Antennas& antennas, int64_t first) {
  const SampleView samples = view_samples(rake, antennas, first);
  py::gil_scoped_release unlocked;
  while (rake.despread(samples)) continue;
}

size_t start(Rake& rake, const Input<float>& expected) {
  const size_t count = expected.size();
  require(!rake.has_started() && count > kWidestWindow && count <= rake.held().size(),
          "the signs do not fit");
  return rake.start(expected.data(), count);
}

size_t judge(LockDetector& lock, const Input<double>& agreements) {
  size_t confirmed = 0;
  for (double agreement : copied(agreements)) confirmed += lock.judge(agreement);
  return confirmed;
}

py::tuple track(Rake& rake, const Antennas& antennas, int64_t first, const Input<float>& expected,
                size_t most_waiting) {
  const size_t known = expected.size();
  require(rake.has_started() && known >= rake.held().size(), "the signs do not fit");
  const SampleView samples = view_samples(rake, antennas, first);
  const size_t length = rake.tracker().code().size();
  py::array_t<Sample> chips({known, length});
  py::array_t<Sample> branches({known, rake.tracker().settings().apart * antennas.size(), length});
  py::array_t<SymbolEstimate> estimates(known);
  Sample *out = chips.mutable_data(), *apart = branches.mutable_data();
  SymbolEstimate* estimated = estimates.mutable_data();
  size_t count;
  {
    py::gil_scoped_release unlocked;
    count = rake.track(samples, expected.data(), known, most_waiting, out, apart, estimated);
  }
  const py::slice written(0, count, 1);
  return py::make_tuple(chips[written], estimates[written], branches[written]);
}

}  // namespace

void bind_reception(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(SymbolEstimate, start, carrier_offset, chip_period, gain, noise, rail_excess,
                       paths, usable, best_antenna, branch_gain);
  py::class_<Pulse>(module, "Pulse")
      .def(py::init(&make_pulse))
      .def_property_readonly("reach", &Pulse::reach)
      .def("filter", &filter);
  py::class_<DcBlocker>(module, "DcBlocker")
      .def(py::init([](size_t hop) { return DcBlocker(std::max<size_t>(hop, 1)); }))
      .def_property_readonly("level", &DcBlocker::level)
      .def("run", &block_dc);
  py::class_<LockDetector>(module, "LockDetector").def(py::init()).def("judge", &judge);
  py::class_<Codebook, std::shared_ptr<Codebook>>(module, "Codebook")
      .def(py::init())
      .def(py::init(&make_codebook));
  module.def("cell_energies", &energies);
  module.def("pilot_cells", &cells);
  module.def("despread", &despread_rows);
  py::class_<Rake>(module, "Rake")
      .def(py::init(&make_rake))
      .def_property_readonly("reach", [](const Rake& rake) { return rake.tracker().reach(); })
      .def_property_readonly("position", &Rake::position)
      .def_property_readonly("pilot_power", &Rake::pilot_power)
      .def_property_readonly("antennas", &antenna_estimates)
      .def_property_readonly("signs", &signs)
      .def_property_readonly("alignment",
                             [](const Rake& rake) {
                               const Alignment& at = rake.tracker().alignment();
                               return AlignmentFields(at.sample + at.fraction, at.chip_period,
                                                      at.phase, at.carrier_offset, at.gain);
                             })
      .def_property_readonly("waiting", [](const Rake& rake) { return rake.held().size(); })
      .def("despread", &despread)
      .def("start", &start)
      .def("forget_count", &Rake::forget_count)
      .def("track", &track);
  module.def("cancel", &cancel);
}

}  // namespace rdmud
