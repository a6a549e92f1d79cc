// Bindings for the radio link's front end, and what follows a radio.
#include <cmath>

#include "bindings/arrays.h"
#include "link/follower.h"
#include "link/levels.h"

namespace rdmud {
namespace {

Pulse make_pulse(const Input<float>& taps, double samples_per_chip) {
  require_shape(taps, "taps", {kAny, kAny});
  const size_t rows = taps.shape(0), length = taps.shape(1);
  require(rows > 1 && samples_per_chip >= 1 && length > 0 && length % 2 == 0,
          "taps must be of even length, at two or more fractions");
  return {samples_per_chip, length, rows - 1, Rows(taps.data(), rows, length)};
}

Alignment make_alignment(double position, double step, double phase, double turn, double gain) {
  require(std::abs(position) < 0x1p62 && std::isfinite(phase + turn) && gain > 0,
          "the alignment is out of range");
  const double whole = std::floor(position);
  return {static_cast<int64_t>(whole), position - whole, step, phase, turn, gain};
}

py::array_t<Sample> filter(const Pulse& pulse, const Alignment& at, const Input<Sample>& samples,
                           size_t count) {
  require_shape(samples, "samples", {kAny});
  require(covers(pulse, at, 0, count, samples.size()), "the samples do not cover those chips");
  py::array_t<Sample> chips(count);
  Sample* out = chips.mutable_data();
  py::gil_scoped_release unlocked;
  Stretch stretch;
  constexpr size_t kPart = 1024;  // chips, so that the samples stay in the cache
  for (size_t first = 0; first < count; first += kPart) {
    const size_t part = std::min(kPart, count - first);
    stretch.load(pulse, at, samples.data(), first, first + part);
    stretch.filter(pulse, first, part, out + first);
  }
  return chips;
}

py::array_t<float> block_dc(DcBlocker& blocker, const Input<Sample>& samples,
                            const py::array& cleaned) {
  require_shape(samples, "samples", {kAny});
  require(samples.size() % blocker.hop() == 0, "samples must be whole hops");
  Sample* out = in_place<Sample>(cleaned, "cleaned", {static_cast<size_t>(samples.size())});
  py::array_t<float> powers(samples.size() / blocker.hop());
  float* measured = powers.mutable_data();
  py::gil_scoped_release unlocked;
  blocker.run(samples.data(), samples.size() / blocker.hop(), out, measured);
  return powers;
}

// The caller vouches that the bank and the detector are those of the signatures' design.
Users make_users(const Input<float>& signatures, size_t correlators, const py::capsule& bank,
                 const py::capsule& detector) {
  require_shape(signatures, "signatures", {kAny, kAny});
  const size_t count = signatures.shape(0);
  return {Rows(signatures.data(), count, signatures.shape(1)), count, correlators,
          shortcut_in(bank), shortcut_in(detector)};
}

Follower make_follower(const Pulse& pulse, const Input<float>& code, double pilot_gain,
                       const Alignment& at, size_t age, std::shared_ptr<Users> users, bool crowd) {
  require(code.size() > kLongestEcho && age > 0, "the code or the alignment's age is too short");
  require(!users || users->signatures.stride() == round_up(code.size(), kWidest),
          "the users belong to another design");
  std::vector<Sample> both;
  for (float chip : copied(code)) both.emplace_back(chip, chip);
  return Follower(Tracker(pulse, both, at, age, crowd), pilot_gain, users);
}

Samples view_samples(const Input<Sample>& samples, int64_t first) {
  require_shape(samples, "samples", {kAny});
  return {samples.data(), first, static_cast<size_t>(samples.size())};
}

void cancel(Follower& follower, const py::array& samples, int64_t first, int64_t again) {
  require(follower.cancels(), "this follower knows no users");
  Sample* values = in_place<Sample>(samples, "samples", {kAny});
  const size_t count = samples.size();
  py::gil_scoped_release unlocked;
  follower.cancel(values, first, count, again);
}

std::vector<double> signs(const Follower& follower) {
  std::vector<double> signs;
  for (const Heard& heard : follower.held()) signs.push_back(heard.sign);
  return signs;
}

void hear(Follower& follower, const Input<Sample>& array, int64_t first) {
  const Samples samples = view_samples(array, first);
  py::gil_scoped_release unlocked;
  while (follower.hear(samples)) continue;
}

size_t begin(Follower& follower, const Input<float>& expected) {
  const size_t count = expected.size();
  require(!follower.has_begun() && count > kWidestWindow && count <= follower.held().size(),
          "the signs do not fit");
  return follower.begin(expected.data(), count);
}

size_t judge(Lock& lock, const Input<double>& agreements) {
  size_t confirmed = 0;
  for (double agreement : copied(agreements)) confirmed += lock.judge(agreement);
  return confirmed;
}

py::tuple follow(Follower& follower, const Input<Sample>& array, int64_t first,
                 const Input<float>& expected, size_t patience) {
  const size_t known = expected.size();
  require(follower.has_begun() && known >= follower.held().size(), "the signs do not fit");
  const Samples samples = view_samples(array, first);
  py::array_t<Sample> chips({known, follower.tracker().code().size()});
  py::array_t<Estimate> estimates(known);
  Sample* out = chips.mutable_data();
  Estimate* seen = estimates.mutable_data();
  size_t count;
  {
    py::gil_scoped_release unlocked;
    count = follower.follow(samples, expected.data(), known, patience, out, seen);
  }
  const py::slice written(0, count, 1);
  return py::make_tuple(chips[written], estimates[written]);
}

}  // namespace

void bind_link(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Estimate, start, turn, step, gain, noise, paths, usable);
  py::class_<Alignment>(module, "Alignment").def(py::init(&make_alignment));
  py::class_<Pulse>(module, "Pulse")
      .def(py::init(&make_pulse))
      .def_property_readonly("reach", &Pulse::reach)
      .def("filter", &filter);
  py::class_<DcBlocker>(module, "DcBlocker")
      .def(py::init([](size_t hop) { return DcBlocker(std::max<size_t>(hop, 1)); }))
      .def("run", &block_dc);
  py::class_<Lock>(module, "Lock").def(py::init()).def("judge", &judge);
  py::class_<Users, std::shared_ptr<Users>>(module, "Users").def(py::init(&make_users));
  py::class_<Follower>(module, "Follower")
      .def(py::init(&make_follower))
      .def_readonly_static("longest_delay", &kLongestDelay)
      .def_property_readonly("position", &Follower::position)
      .def_property_readonly("strength", &Follower::strength)
      .def_property_readonly("signs", &signs)
      .def_property_readonly("latest",
                             [](const Follower& follower) {
                               const Alignment& at = follower.tracker().alignment();
                               return std::tuple(at.sample + at.fraction, at.step, at.turn);
                             })
      .def("cancel", &cancel)
      .def_property_readonly("waiting", [](const Follower& f) { return f.held().size(); })
      .def("hear", &hear)
      .def("begin", &begin)
      .def("follow", &follow);
}

}  // namespace rdmud
