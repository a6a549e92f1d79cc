// Bindings for the detectors. Each decides as many symbols as `decisions` has rows.
#include <optional>

#include "bindings/arrays.h"
#include "detection/frames.h"
#include "detection/greedy.h"
#include "detection/likelihood.h"

namespace rdmud {
namespace {

Projection make_statistics(const Input<float>& projection, const std::optional<Input<float>>& gram,
                           const Input<float>& amplitude, const Input<float>& scale,
                           const Constellation& constellation) {
  require_shape(projection, "projection", {kAny, kAny});
  const size_t dimensions = projection.shape(0), users = projection.shape(1);
  require(projection.size() > 0 && dimensions % 2 == 0, "projection needs two rows a correlator");
  if (gram) require_shape(*gram, "gram", {users, constellation.rails(), users});
  require_shape(amplitude, "amplitude", {users});
  require_shape(scale, "scale", {users});
  return Projection(dimensions, users, projection.data(), gram ? gram->data() : nullptr,
                    amplitude.data(), scale.data(), constellation);
}

SymbolFit make_fit(const Input<std::complex<double>>& left, const Input<double>& columns,
                   const Input<double>& ridge) {
  require_shape(left, "left", {kAny, kAny});
  const size_t users = left.shape(0), dimensions = left.shape(1);
  require_shape(columns, "columns", {users, dimensions});
  require_shape(ridge, "ridge", {users});
  return {dimensions, copied(left), copied(columns), copied(ridge)};
}

void require_fits(const Projection& statistics, size_t most, bool cancels) {
  require(most <= statistics.users, "more active users than users");
  require(!cancels || !statistics.gram.empty(), "this detector needs the Gram matrix");
}

// A detector that decides each symbol by itself, with all that it needs.
struct Decider {
  std::shared_ptr<Projection> statistics;
  std::function<size_t(const BankOutputs&, int8_t*)> decide;
};

Decider greedy(std::shared_ptr<Projection> statistics, size_t picks, float threshold, bool feedback,
               std::shared_ptr<SymbolFit> fit) {
  require_fits(*statistics, picks, feedback);
  require(
      !fit || (fit->dimensions == statistics->dimensions && fit->ridge.size() == statistics->users),
      "the fit belongs to another design");
  return {
      statistics, [=](const BankOutputs& y, int8_t* decisions) {
        return decide_greedy(*statistics, {picks, threshold, feedback, fit.get()}, y, decisions);
      }};
}

Decider likeliest(std::shared_ptr<Projection> statistics, std::vector<float> penalty,
                  size_t width) {
  require(!penalty.empty(), "penalty needs an entry for no active users");
  require_fits(*statistics, penalty.size() - 1, true);
  return {statistics, [=](const BankOutputs& y, int8_t* decisions) {
            return decide_likeliest(*statistics, {penalty, width}, y, decisions);
          }};
}

size_t decide(const Decider& decider, const Ports& ports, const py::array& decisions) {
  int8_t* decided = in_place<int8_t>(decisions, "decisions", {kAny, decider.statistics->users});
  const BankOutputs y = view_outputs(ports, decider.statistics->dimensions, decisions.shape(0));
  py::gil_scoped_release unlocked;
  return decider.decide(y, decided);
}

// Symbols that are not finite are left to Python, which counts them and warns.
py::capsule shortcut(const Decider& decider, size_t most) {
  return capsule_of({most, [decider](const auto& inputs, const auto& outputs, size_t symbols) {
                       const BankOutputs y =
                           view_buffers(inputs, decider.statistics->dimensions, symbols);
                       return decider.decide(y, static_cast<int8_t*>(outputs[0])) == 0;
                     }});
}

FrameRule make_rule(std::shared_ptr<Projection> statistics, std::shared_ptr<Projection> whitening,
                    const Input<float>& columns, const Constellation& constellation, bool blind,
                    size_t frame_length, size_t fewest, size_t most, size_t explored,
                    std::vector<double> significance, size_t subspace) {
  const size_t rails = blind ? 2 : constellation.rails();
  require(statistics->users % rails == 0 && statistics->constellation.rails() == 1 &&
              whitening->constellation.rails() == 1,
          "the rails do not fit");
  require_shape(columns, "columns", {statistics->users, statistics->dimensions});
  require_fits(*statistics, explored * rails, false);
  require(whitening->dimensions == statistics->dimensions && explored * rails <= whitening->users,
          "the whitening belongs to another design");
  require(frame_length > 0 && fewest <= most && (blind || significance.size() > frame_length),
          "the frame length or the number of users does not fit");
  require(subspace == 1 || (subspace > 1 && blind), "only blind takes fitted columns");
  Matrix rows(columns.data(), statistics->users, statistics->dimensions);
  return {
      statistics, whitening, std::move(rows), constellation,           blind,   rails, frame_length,
      fewest,     most,      explored,        std::move(significance), subspace};
}

py::tuple by_frames(const FrameRule& rule, const Ports& ports, const py::array& decisions,
                    const std::optional<py::array>& llrs) {
  const size_t users = rule.users();
  int8_t* decided = in_place<int8_t>(decisions, "decisions", {kAny, users});
  const BankOutputs y = view_outputs(ports, rule.statistics->dimensions, decisions.shape(0));
  const size_t frames = round_up(y.symbols, rule.frame_length) / rule.frame_length;
  py::array_t<std::complex<float>> gains({frames, users});
  py::array_t<float> offsets({frames, users}), noise(frames);
  const FrameResults results{
      decided,
      llrs ? in_place<float>(*llrs, "llrs", {y.symbols * rule.constellation.bits(), users})
           : nullptr,
      gains.mutable_data(), offsets.mutable_data(), noise.mutable_data()};
  size_t invalid;
  {
    py::gil_scoped_release unlocked;
    invalid = decide_frames(rule, y, results);
  }
  return py::make_tuple(invalid, gains, offsets, noise);
}

}  // namespace

void bind_detection(py::module_& module) {
  py::class_<Projection, std::shared_ptr<Projection>>(module, "Statistics")
      .def(py::init(&make_statistics));
  py::class_<SymbolFit, std::shared_ptr<SymbolFit>>(module, "SymbolFit").def(py::init(&make_fit));
  py::class_<Decider>(module, "Decider")
      .def_static("greedy", &greedy)
      .def_static("likeliest", &likeliest)
      .def("decide", &decide)
      .def("shortcut", &shortcut);
  py::class_<FrameRule>(module, "FrameRule").def(py::init(&make_rule)).def("decide", &by_frames);
}

}  // namespace rdmud
