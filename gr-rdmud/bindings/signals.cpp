// Bindings for traffic, noise, spreading and error counting.
#include "bindings/arrays.h"
#include "measurement/errors.h"
#include "signals/hash.h"
#include "signals/noise.h"
#include "signals/spreading.h"
#include "signals/traffic.h"

namespace rdmud {
namespace {

void draw(uint64_t seed, uint64_t hold, size_t drawn, std::vector<size_t> fixed, double probability,
          const Constellation& constellation, uint64_t first, const py::array& symbols) {
  int8_t* out = in_place<int8_t>(symbols, "symbols", {kAny, kAny});
  const size_t count = symbols.shape(0), users = symbols.shape(1);
  require(hold > 0 && drawn <= users, "hold or the number of active users is out of range");
  for (size_t user : fixed) require(user < users, "a fixed user is out of range");
  py::gil_scoped_release unlocked;
  draw_traffic({users, seed, hold, drawn, std::move(fixed), probability, constellation}, first,
               count, out);
}

void noise(uint64_t key, uint64_t first, float deviation, const py::array& samples) {
  auto* out = in_place<std::complex<float>>(samples, "samples", {kAny});
  const size_t count = samples.shape(0);
  py::gil_scoped_release unlocked;
  draw_noise(key, first, count, deviation, reinterpret_cast<float*>(out));
}

void add_noise(NoiseAdder& adder, const Input<std::complex<float>>& chips, const py::array& noisy) {
  require_shape(chips, "chips", {kAny});
  const size_t count = chips.size();
  auto* out = reinterpret_cast<float*>(in_place<std::complex<float>>(noisy, "noisy", {count}));
  py::gil_scoped_release unlocked;
  adder.add(reinterpret_cast<const float*>(chips.data()), count, out);
}

py::capsule noise_shortcut(std::shared_ptr<NoiseAdder> adder, size_t most) {
  return capsule_of({most, [adder](const auto& inputs, const auto& outputs, size_t count) {
                       const auto* chips = static_cast<const float*>(inputs[0]);
                       adder->add(chips, count, static_cast<float*>(outputs[0]));
                       return true;
                     }});
}

void spread_symbols(const Input<float>& waveforms, const Input<int8_t>& symbols,
                    const py::array& sums) {
  require_shape(waveforms, "waveforms", {kAny, kAny});
  const size_t users = waveforms.shape(0), length = waveforms.shape(1);
  require_shape(symbols, "symbols", {kAny, users});
  const size_t count = symbols.shape(0);
  float* out = in_place<float>(sums, "sums", {count, length});
  py::gil_scoped_release unlocked;
  spread(waveforms.data(), users, length, symbols.data(), count, out);
}

void spread_points(const Input<std::complex<float>>& waveforms, const Constellation& constellation,
                   const Input<int8_t>& symbols, const py::array& sums) {
  require_shape(waveforms, "waveforms", {kAny, kAny});
  const size_t users = waveforms.shape(0), length = waveforms.shape(1);
  require_shape(symbols, "symbols", {kAny, users});
  const size_t count = symbols.shape(0);
  auto* out = in_place<std::complex<float>>(sums, "sums", {count, length});
  py::gil_scoped_release unlocked;
  spread(waveforms.data(), users, length, constellation, symbols.data(), count, out);
}

Constellation make_constellation(const std::vector<std::complex<double>>& points) {
  const size_t size = points.size();
  require(size >= 2 && size <= kMostPoints && !(size & (size - 1)),
          "the number of points must be a power of two, from 2 to 64");
  return Constellation(points);
}

py::tuple outcomes(const Input<int8_t>& sent, const Input<int8_t>& decided) {
  require_shape(sent, "sent", {kAny, kAny});
  const size_t count = sent.shape(0), users = sent.shape(1), kinds = kOutcomes;
  require_shape(decided, "decided", {count, users});
  py::array_t<int64_t> per_user({kinds, users});
  py::array_t<int32_t> per_symbol({kinds, count});
  {
    py::gil_scoped_release unlocked;
    std::fill_n(per_user.mutable_data(), kinds * users, 0);
    count_outcomes(sent.data(), decided.data(), count, users, per_user.mutable_data(),
                   per_symbol.mutable_data());
  }
  return py::make_tuple(per_user, per_symbol);
}

py::array_t<int64_t> totals(const Input<int8_t>& sent, const Input<int8_t>& before,
                            const Input<int32_t>& per_symbol, const Input<int64_t>& start,
                            int bits) {
  require_shape(sent, "sent", {kAny, kAny});
  const size_t count = sent.shape(0), users = sent.shape(1);
  const size_t kinds = kOutcomes, counters = kCounters;
  require_shape(before, "before", {users});
  require_shape(per_symbol, "per_symbol", {kinds, count});
  require_shape(start, "start", {counters});
  py::array_t<int64_t> running({count + 1, counters});
  std::copy_n(start.data(), counters, running.mutable_data());
  running_totals(sent.data(), before.data(), per_symbol.data(), count, users, bits,
                 running.mutable_data());
  return running;
}

}  // namespace

void bind_signals(py::module_& module) {
  // Through a lambda the hash is inlined, which a function pointer prevents.
  const auto word = [](uint64_t key, uint64_t index) { return random_word(key, index); };
  module.def("random_words", py::vectorize(word));
  py::class_<Constellation>(module, "Constellation").def(py::init(&make_constellation));
  module.def("draw_traffic", &draw);
  module.def("draw_noise", &noise);
  module.def("spread", &spread_symbols);
  module.def("spread_points", &spread_points);
  module.def("count_outcomes", &outcomes);
  module.def("running_totals", &totals);
  py::class_<NoiseAdder, std::shared_ptr<NoiseAdder>>(module, "NoiseAdder")
      .def(py::init<uint64_t>())
      .def_readwrite("deviation", &NoiseAdder::deviation)
      .def("add", &add_noise)
      .def("shortcut", &noise_shortcut);
}

}  // namespace rdmud
