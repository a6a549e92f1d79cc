// Bindings for the radio link's front end and tracker.
#include <cmath>

#include "bindings/arrays.h"
#include "link/tracker.h"

namespace rdmud {
namespace {

Pulse make_pulse(const Input<float>& taps, size_t samples_per_chip) {
  require_shape(taps, "taps", {kAny, kAny});
  const size_t rows = taps.shape(0), length = taps.shape(1);
  require(rows > 1 && samples_per_chip > 0 && length % (2 * samples_per_chip) == samples_per_chip,
          "taps must cover an odd number of chips at two or more fractions");
  return {samples_per_chip, length / samples_per_chip / 2, rows - 1, copied(taps)};
}

Alignment make_alignment(double position, double step, double phase, double turn, double gain,
                         Sample dc) {
  require(std::abs(position) < 0x1p62 && std::isfinite(phase + turn) && gain > 0,
          "the alignment is out of range");
  const double whole = std::floor(position);
  return {static_cast<int64_t>(whole), position - whole, step, phase, turn, gain, dc};
}

py::array_t<Sample> filter(const Pulse& pulse, const Alignment& at, const Input<Sample>& samples,
                           size_t count) {
  require_shape(samples, "samples", {kAny});
  require(covers(pulse, at, count, samples.size()), "the samples do not cover those chips");
  py::array_t<Sample> chips(count);
  {
    py::gil_scoped_release unlocked;
    filter_chips(pulse, at, samples.data(), count, chips.mutable_data());
  }
  return chips;
}

Tracker make_tracker(const Pulse& pulse, const Input<float>& pilot, const Alignment& at,
                     size_t age) {
  require(pilot.size() > 4 && age >= 4, "the pilot or the alignment's age is too short");
  return Tracker(pulse, copied(pilot), at, age);
}

size_t track(Tracker& tracker, const Input<Sample>& samples, int64_t offset, const py::array& chips,
             const py::array& measurements) {
  require_shape(samples, "samples", {kAny});
  Sample* out = in_place<Sample>(chips, "chips", {kAny, tracker.length()});
  const size_t most = chips.shape(0), fields = sizeof(Measurement) / sizeof(double);
  double* seen = in_place<double>(measurements, "measurements", {most, fields});
  py::gil_scoped_release unlocked;
  return tracker.run(samples.data(), offset, samples.size(), most, out,
                     reinterpret_cast<Measurement*>(seen));
}

}  // namespace

void bind_link(py::module_& module) {
  py::class_<Alignment>(module, "Alignment").def(py::init(&make_alignment));
  py::class_<Pulse>(module, "Pulse")
      .def(py::init(&make_pulse))
      .def_property_readonly("reach", &Pulse::reach)
      .def("filter", &filter);
  py::class_<Tracker>(module, "Tracker")
      .def(py::init(&make_tracker))
      .def_property_readonly("position", &Tracker::position)
      .def("invert", &Tracker::invert)
      .def("run", &track);
}

}  // namespace rdmud
