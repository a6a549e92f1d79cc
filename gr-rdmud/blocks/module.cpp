// The blocks' extension module. python/rdmud/_blocks.pyi describes it to Python.
#include <gnuradio/buffer.h>
#include <gnuradio/constants.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "bindings/versions.h"
#include "blocks/block.h"
#include "blocks/composite.h"
#include "blocks/viterbi.h"

namespace py = pybind11;

namespace rdmud {
namespace {

// Arrays over the scheduler's buffers. They keep the call, and with it the memory.
py::list arrays(const py::object& call, const std::vector<Call::PortItems>& ports,
                const py::sequence& types) {
  py::list views;
  for (size_t i = 0; i < ports.size(); ++i) {
    const py::dtype type = types[i].cast<py::dtype>();
    if (static_cast<size_t>(type.itemsize()) != ports[i].buffer->get_sizeof_item()) {
      throw py::value_error("a port's type does not fit its buffer");
    }
    const std::vector<py::ssize_t> shape{ports[i].count}, strides{type.itemsize()};
    views.append(py::array(type, shape, strides, ports[i].items, call));
  }
  return views;
}

void require_within(long count, const std::vector<Call::PortItems>& ports) {
  for (const Call::PortItems& port : ports) {
    if (count < 0 || count > port.count) throw py::value_error("that is more than the call holds");
  }
}

py::list tags_of(const Call& call, std::optional<int> input) {
  py::list tags;
  for (const auto& [tag, port] : call.tags) {
    if (input.value_or(port) != port) continue;
    tags.append(py::make_tuple(tag.offset, tag.key, tag.value, tag.srcid));
  }
  return tags;
}

void set_shortcut(Host& host, const std::optional<py::capsule>& capsule) {
  void* held = capsule ? PyCapsule_GetPointer(capsule->ptr(), Shortcut::kCapsule) : nullptr;
  if (capsule && !held) throw py::error_already_set();
  std::lock_guard lock(host.shortcut_mutex);
  host.shortcut = held ? *static_cast<Shortcut::Pointer*>(held) : nullptr;
}

void bind_call(py::module_& module) {
  py::class_<Call, std::shared_ptr<Call>>(module, "Call")
      .def("arrays",
           [](const py::object& self, const py::sequence& inputs, const py::sequence& outputs) {
             const Call& call = self.cast<const Call&>();
             return py::make_tuple(arrays(self, call.inputs, inputs),
                                   arrays(self, call.outputs, outputs));
           })
      .def_readonly("read", &Call::read)
      .def_readonly("consumed", &Call::consumed)
      .def_readonly("ended", &Call::ended)
      .def_readonly("last_fed", &Call::last_fed)
      .def_property_readonly("tags", [](const Call& call) { return tags_of(call, std::nullopt); })
      .def("tags_on", &tags_of)
      .def("add_tag",
           [](Call& call, uint64_t offset, pmt::pmt_t key, pmt::pmt_t value, pmt::pmt_t source) {
             if (call.outputs.empty()) return;
             gr::tag_t& tag = call.new_tags.emplace_back();
             tag.offset = offset, tag.key = key, tag.value = value, tag.srcid = source;
           })
      .def("consume",
           [](Call& call, int count) {
             require_within(count, call.inputs);
             call.consumed = count;
           })
      .def(
          "produce",
          [](Call& call, int count, std::optional<size_t> only) {
            require_within(count, call.outputs);
            for (size_t port = 0; port < call.outputs.size(); ++port) {
              if (only.value_or(port) == port) call.outputs[port].produced = count;
            }
          },
          py::arg("count"), py::arg("port") = py::none());
}

void bind_host(py::module_& module) {
  py::class_<Host, std::shared_ptr<Host>>(module, "Host")
      .def("need", [](Host& host, long items) { host.needed = items; })
      .def_property(
          "called", [](Host& host) { return host.called.load(); },
          [](Host& host, bool called) { host.called = called; })
      .def("set_shortcut", &set_shortcut)
      .def("finish", [](Host& host) { host.finished = true; })
      // These are here because a call of GNU Radio's own bindings takes a tenth of a millisecond.
      // A worker may outlive its block by a moment.
      .def("publish",
           [](Host& host, const std::string& port, pmt::pmt_t message) {
             if (auto block = host.block.lock())
               block->message_port_pub(pmt::intern(port), message);
           })
      .def("is_heard",
           [](Host& host, const std::string& port) {
             const auto block = host.block.lock();
             return block && !pmt::is_null(block->message_subscribers(pmt::intern(port)));
           })
      .def("logger", [](Host& host) -> std::pair<std::string, std::string> {
        if (const auto block = host.block.lock()) return {block->alias(), block->log_level()};
        return {"rdmud", "info"};
      });
}

void bind_blocks(py::module_& module) {
  py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, "Block")
      .def(py::init([](const std::string& name, py::object worker, std::vector<int> inputs,
                       std::vector<int> outputs, std::vector<long> output_wishes,
                       int optional_outputs, int decimation, long input_wish, long least_input,
                       int tagged_inputs) {
        const PortLayout layout{inputs,     outputs,    output_wishes, optional_outputs,
                                decimation, input_wish, least_input,   tagged_inputs};
        const auto block = gnuradio::make_block_sptr<Block>(name, layout, worker);
        block->host->block = block;
        return block;
      }))
      .def_readonly("_host", &Block::host)
      .def("_add_timer", &Block::add_timer)
      .def("_add_message_input", &Block::add_message_input)
      .def("_add_optional_input", &Block::add_optional_input);

  py::class_<Composite, gr::hier_block2, gr::basic_block, std::shared_ptr<Composite>>(module,
                                                                                      "Composite")
      .def(py::init([](const std::string& name, gr::io_signature::sptr inputs,
                       gr::io_signature::sptr outputs, std::vector<gr::basic_block_sptr> parts) {
        return gnuradio::make_block_sptr<Composite>(name, inputs, outputs, parts);
      }))
      .def("_pass_messages", &Composite::pass_messages);
}

// An upgrade can leave the old GNU Radio's library behind, so loading it proves nothing.
void require_same_gnuradio() {
  const auto refuse = [](const std::string& why) {
    const std::string mend = py::str(py::module_::import("gnuradio.rdmud.advice").attr("REBUILD"));
    throw py::import_error("gr-rdmud's blocks were built " + why + ". To mend it: " + mend + ".");
  };
  const py::module_ python = py::module_::import("gnuradio.gr");
  const std::string running =
      py::str("{}.{}.{}")
          .format(python.attr("major_version")(), python.attr("api_version")(),
                  python.attr("minor_version")());
  if (running != RDMUD_GNURADIO) refuse("for GNU Radio " RDMUD_GNURADIO ", and this is " + running);
  try {
    py::type::of<gr::block>();
  } catch (const std::exception&) {
    const std::string ours = pybind11_version(), theirs = gr::pybind_version();
    refuse(ours == theirs ? "by another compiler than GNU Radio was"
                          : "with pybind11 " + ours + ", and GNU Radio with " + theirs);
  }
}

}  // namespace
}  // namespace rdmud

PYBIND11_MODULE(_blocks, module) {
  rdmud::require_readable_numpy("blocks");
  rdmud::require_same_gnuradio();
  module.def("close_python", &rdmud::close_python);
  // Tells whether anybody still holds a message, without holding it.
  py::class_<std::weak_ptr<pmt::pmt_base>>(module, "WeakMessage")
      .def(py::init<pmt::pmt_t>())
      .def("expired", [](const std::weak_ptr<pmt::pmt_base>& weak) { return weak.expired(); });
  rdmud::bind_call(module);
  rdmud::bind_host(module);
  rdmud::bind_blocks(module);
  py::class_<rdmud::Viterbi>(module, "Viterbi")
      .def(py::init())
      .def("decode", &rdmud::Viterbi::decode);
}
