// A hierarchical block of ours.
#pragma once

#include <gnuradio/hier_block2.h>

namespace rdmud {

// GNU Radio passes these calls to every block on an edge inside. With a message port, that includes
// the hierarchical block itself, without end. So this one keeps a list of its parts.
class Composite : public gr::hier_block2 {
 public:
  Composite(const std::string& name, gr::io_signature::sptr inputs, gr::io_signature::sptr outputs,
            std::vector<gr::basic_block_sptr> parts)
      : gr::hier_block2(name, inputs, outputs), parts_(std::move(parts)) {}

  // Makes a part's message output one of this block's.
  void pass_messages(const gr::basic_block_sptr& part, const std::string& port) {
    message_port_register_hier_out(pmt::intern(port));
    // This block keeps the edge, so an edge that owned the block would keep it for ever.
    msg_connect(part, port, gr::basic_block_sptr(gr::basic_block_sptr(), this), port);
  }

  void set_processor_affinity(const std::vector<int>& cores) override {
    for (const auto& part : parts_) part->set_processor_affinity(cores);
  }
  void unset_processor_affinity() override {
    for (const auto& part : parts_) part->unset_processor_affinity();
  }
  std::vector<int> processor_affinity() override { return parts_.at(0)->processor_affinity(); }
  void set_log_level(const std::string& level) override {
    for (const auto& part : parts_) part->set_log_level(level);
  }
  std::string log_level() override { return parts_.at(0)->log_level(); }

 private:
  const std::vector<gr::basic_block_sptr> parts_;
};

}  // namespace rdmud
