// Bindings for the bank, and for the factors that it and the spreader may be computed by.
#include "bindings/arrays.h"
#include "design/bank.h"
#include "design/factors.h"

namespace rdmud {
namespace {

// Its height, and each entry's row, column and value.
using Entries = std::tuple<size_t, Input<uint32_t>, Input<uint32_t>, Input<float>>;

SparseMatrix make_sparse(const Entries& given, size_t width) {
  const auto& [height, rows, columns, values] = given;
  const size_t count = values.size();
  require_shape(rows, "rows", {count});
  require_shape(columns, "columns", {count});
  std::vector<SparseMatrix::Entry> entries(count);
  for (size_t i = 0; i < count; ++i) {
    entries[i] = {rows.data()[i], columns.data()[i], values.data()[i]};
  }
  const auto fits = [&, height = height](auto e) { return e.row < height && e.column < width; };
  require(height > 0 && std::all_of(entries.begin(), entries.end(), fits),
          "an entry lies outside its matrix");
  return SparseMatrix(height, std::move(entries));
}

FactoredMatrix make_factors(size_t step, const Input<uint32_t>& slot_of,
                            const Input<float>& weights, size_t slots, size_t passes,
                            const std::vector<Entries>& given) {
  const size_t inputs = weights.size();
  require_shape(slot_of, "places", {inputs});
  require((step == 1 || step == 2) && inputs > 0 && !given.empty(), "a factor is missing");
  std::vector<FactoredMatrix::Place> places(inputs);
  for (size_t i = 0; i < inputs; ++i) places[i] = {slot_of.data()[i], weights.data()[i]};
  require(*std::max_element(slot_of.data(), slot_of.data() + inputs) < slots,
          "a place lies outside the slots");
  for (size_t pass = 0, span = slots; pass < passes; ++pass, span /= kHadamardRadix) {
    require(span % kHadamardRadix == 0, "the slots are too few for the passes");
  }
  std::vector<SparseMatrix> matrices;
  for (const Entries& entries : given) {
    matrices.push_back(make_sparse(entries, matrices.empty() ? slots : matrices.back().rows));
  }
  return FactoredMatrix(step, std::move(places), slots, passes, std::move(matrices));
}

py::array_t<float> product(const FactoredMatrix& factors, const Input<float>& rows) {
  require_shape(rows, "rows", {kAny, factors.row_floats()});
  const size_t count = rows.shape(0);
  py::array_t<float> products({count, factors.outputs()});
  const BankOutputs y =
      view_buffers(std::vector{products.mutable_data()}, factors.outputs(), count);
  {
    py::gil_scoped_release unlocked;
    multiply(factors, rows.data(), y);
  }
  return products;
}

// A bank, however it is computed.
struct Correlators {
  size_t count, length;  // real outputs, and chips
  std::function<void(const std::complex<float>*, const BankOutputs&)> correlate;
};

Correlators by_taps(const Input<float>& taps, bool quadrature) {
  require_shape(taps, "taps", {kAny, kAny});
  require(taps.size() > 0 && taps.shape(0) % 2 == 0, "taps needs two rows for each correlator");
  const auto bank = std::make_shared<Bank>(taps.data(), taps.shape(0), taps.shape(1), quadrature);
  return {bank->count, bank->length,
          [bank](const auto* chips, const BankOutputs& y) { correlate(*bank, chips, y); }};
}

Correlators by_factors(std::shared_ptr<FactoredMatrix> factors) {
  require(factors->outputs() % 2 == 0 && factors->row_floats() % 2 == 0,
          "a bank's chips and outputs are complex");
  return {factors->outputs(), factors->row_floats() / 2,
          [factors](const auto* chips, const BankOutputs& y) {
            multiply(*factors, reinterpret_cast<const float*>(chips), y);
          }};
}

void run_bank(const Correlators& bank, const Input<std::complex<float>>& chips,
              const Ports& ports) {
  require_shape(chips, "chips", {kAny, bank.length});
  const BankOutputs y = view_outputs(ports, bank.count, chips.shape(0));
  py::gil_scoped_release unlocked;
  bank.correlate(chips.data(), y);
}

// Each input is an antenna, whose outputs follow those of the one before.
py::capsule bank_shortcut(const Correlators& bank, size_t most) {
  return capsule_of({most, [bank](const auto& inputs, const auto& outputs, size_t symbols) {
                       BankOutputs y = view_buffers(outputs, inputs.size() * bank.count, symbols);
                       for (const void* chips : inputs) {
                         bank.correlate(static_cast<const std::complex<float>*>(chips), y);
                         y.series.erase(y.series.begin(), y.series.begin() + bank.count);
                       }
                       return true;
                     }});
}

}  // namespace

void bind_design(py::module_& module) {
  py::class_<FactoredMatrix, std::shared_ptr<FactoredMatrix>>(module, "FactoredMatrix")
      .def(py::init(&make_factors))
      .def("multiply", &product);
  py::class_<Correlators>(module, "Bank")
      .def(py::init(&by_taps))
      .def(py::init(&by_factors))
      .def("correlate", &run_bank)
      .def("shortcut", &bank_shortcut);
}

}  // namespace rdmud
