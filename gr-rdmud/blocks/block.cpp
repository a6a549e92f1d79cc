#include "blocks/block.h"

#include <gnuradio/io_signature.h>

namespace py = pybind11;
using namespace std::chrono_literals;

namespace rdmud {
namespace {

// Once one output's reader has finished, the others are served for this long.
constexpr auto kGrace = 200ms;
constexpr auto kWorkerInterval = 250ms;  // for which a shortcut may take every item
constexpr auto kTimerInterval = 100ms;   // short against a time-out of seconds
constexpr char kTimerPort[] = "timer";

gr::io_signature::sptr signature(const std::vector<int>& sizes, int optional = 0) {
  const int most = sizes.size();
  return most ? gr::io_signature::makev(most - optional, most, sizes)
              : gr::io_signature::make(0, 0, 0);
}

bool interrupted() { return boost::this_thread::interruption_requested(); }

}  // namespace

Block::Block(const std::string& name, PortLayout layout, py::object worker)
    : gr::block(name, signature(layout.inputs), signature(layout.outputs, layout.optional_outputs)),
      layout_(std::move(layout)),
      worker_(shared(std::move(worker))) {
  for (size_t port = 0; port < layout_.outputs.size(); ++port) {
    set_min_output_buffer(port, layout_.output_wishes[port]);
  }
  set_tag_propagation_policy(TPP_DONT);
  set_relative_rate(1, layout_.decimation);
  if (layout_.inputs.empty()) set_blkd_input_timer_value(1);  // see general_work()
}

void Block::add_message_input(const std::string& port) {
  message_port_register_in(pmt::intern(port));
  set_msg_handler(pmt::intern(port), [this, port](pmt::pmt_t message) {
    run([port, message](py::object& worker) { worker.attr("on_message")(port, message); });
  });
}

void Block::add_timer() {
  message_port_register_in(pmt::intern(kTimerPort));
  set_msg_handler(pmt::intern(kTimerPort), [this](pmt::pmt_t) { on_timer(); });
}

void Block::start_timer() {
  timer_ = std::async(std::launch::async, [this, stopped = running_.emplace().get_future()] {
    do {
      _post(pmt::intern(kTimerPort), pmt::PMT_T);
    } while (stopped.wait_for(kTimerInterval) == std::future_status::timeout);
  });
}

void Block::on_timer() {
  if (!begun_.exchange(true) && !begin()) return;
  if (!is_over()) run([](py::object& worker) { worker.attr("on_timer")(); });
  if (is_over()) close_inputs(*this);
}

void Block::add_optional_input(int item_size) { set_input_signature(signature({item_size}, 1)); }

void Block::set_processor_affinity(const std::vector<int>& cores) {
  gr::block::set_processor_affinity(cores);
  if (begun_) thread_.post([cores] { gr::thread::thread_bind_to_processor(cores); });
}

void Block::unset_processor_affinity() {
  gr::block::unset_processor_affinity();
  if (begun_) thread_.post([] { gr::thread::thread_unbind(); });
}

// GNU Radio sizes the buffers between this call and start(). It makes one hold twice what its
// reader takes for an output item, and a block has no other way to ask for input room.
bool Block::check_topology(int, int outputs) {
  if (!preloaded_) preloaded_ = !empty_p();
  max_buffers_.resize(outputs);
  for (int port = 0; port < outputs; ++port) max_buffers_[port] = max_output_buffer(port);
  set_relative_rate(1, std::max(layout_.input_wish / 2, layout_.least_input));
  return true;
}

bool Block::start() {
  set_relative_rate(1, layout_.decimation);
  // GNU Radio has put the sizes there, and would take them for limits in the next run.
  for (size_t port = 0; port < max_buffers_.size(); ++port) {
    set_max_output_buffer(port, max_buffers_[port]);
  }
  host->needed = layout_.inputs.empty() ? 0 : layout_.decimation;
  host->finished = sender_done_ = false;
  deserted_.reset();
  worker_due_ = {};
  if (has_msg_handler(pmt::intern(kTimerPort))) start_timer();
  return true;
}

bool Block::stop() {
  running_.reset();
  timer_ = {};
  begun_ = false;
  limit_.reset();
  const auto job = thread_.post([worker = worker_] { worker->attr("on_stop")(); });
  thread_.rest();
  if (!std::exchange(abandoned_, false)) await(job, [] { return true; });
  return true;
}

bool Block::run(std::function<void(py::object&)> job) {
  // The Python thread starts here, and so takes over this thread's cores and priority.
  const auto posted = thread_.post([worker = worker_, job = std::move(job)] { job(*worker); });
  abandoned_ = abandoned_ || !await(posted, interrupted);
  return !abandoned_;
}

// Not in start(): there the thread is not yet on its cores, other blocks still overstate what they
// need, and whoever starts the flowgraph may hold Python's lock.
bool Block::begin() {
  if (!max_buffers_.empty()) {
    const long least = min_output_buffer(0);  // the user's Minoutbuf, unless it is still our wish
    limit_.emplace(*this, least == layout_.output_wishes[0] ? 0 : least, max_buffers_[0]);
  }
  return run([](py::object& worker) { worker.attr("on_start")(); });
}

bool Block::is_over() {
  if (host->finished || python_is_closed()) return true;
  const size_t unread = unread_outputs(*this);
  if (unread == 0) return false;
  const auto now = std::chrono::steady_clock::now();
  if (!deserted_) deserted_ = now;
  return unread == max_buffers_.size() || now - *deserted_ > kGrace;
}

bool Block::is_heard() {
  const pmt::pmt_t ports = message_ports_out();
  for (size_t i = 0; i < pmt::length(ports); ++i) {
    if (!pmt::is_null(message_subscribers(pmt::vector_ref(ports, i)))) return true;
  }
  return false;
}

bool Block::has_ended(const gr_vector_int& available) {
  for (size_t port = 0; port < available.size(); ++port) {
    if (available[port] < host->needed && last_items(*this, port) == available[port]) return true;
  }
  return false;
}

// GNU Radio does not tell a block who sends it messages, only that one of them has finished. So
// messages that were posted by hand before the start are taken to be all there are.
bool Block::is_last_fed(const gr_vector_int& available) {
  if (!layout_.inputs.empty() || !empty_p()) return false;
  if (available.empty()) return sender_done_ || preloaded_.value_or(false);
  return last_items(*this, 0) == available[0];
}

// Asking for nothing gets the block one more call, to finish or to flush.
void Block::forecast(int, gr_vector_int& required) {
  bool last = is_over();
  for (size_t port = 0; port < required.size(); ++port) {
    last = last || last_items(*this, port).value_or(INT_MAX) < host->needed;
  }
  std::fill(required.begin(), required.end(), last ? 0 : host->needed.load());
}

int Block::general_work(int items, gr_vector_int& available, gr_vector_const_void_star& inputs,
                        gr_vector_void_star& outputs) {
  // The scheduler would end a source that gives nothing after its messages' sender has finished.
  sender_done_ |= finished();
  clear_finished();
  if (!begun_.exchange(true) && !begin()) return 0;
  if (is_over()) return WORK_DONE;
  if (limit_) items = std::min<long>(items, limit_->room());
  if (items == 0) return 0;
  if (!inputs.empty() && !outputs.empty()) {
    const int least = *std::min_element(available.begin(), available.end());
    if (const int produced = take_shortcut(items, least, inputs, outputs)) return produced;
  }
  return call_worker(items, available, inputs, outputs);
}

// In order, and by offset from the first item.
decltype(Call::tags) Block::tags_within(uint64_t items) {
  decltype(Call::tags) all;
  std::vector<gr::tag_t> tags;
  for (int port = 0; port < layout_.tagged_inputs; ++port) {
    get_tags_in_window(tags, port, 0, items);
    for (const gr::tag_t& tag : tags) all.emplace_back(tag, port).first.offset -= nitems_read(port);
  }
  const auto earlier = [](const auto& a, const auto& b) { return a.first.offset < b.first.offset; };
  std::stable_sort(all.begin(), all.end(), earlier);
  return all;
}

int Block::take_shortcut(int items, int available, gr_vector_const_void_star& inputs,
                         gr_vector_void_star& outputs) {
  const auto shortcut = (std::lock_guard(host->shortcut_mutex), host->shortcut);
  if (std::chrono::steady_clock::now() >= worker_due_) return 0;
  if (!shortcut || host->needed != layout_.decimation || host->called || is_heard()) return 0;
  uint64_t count =
      std::min<size_t>(std::min(items, available / layout_.decimation), shortcut->most);
  const auto tags = tags_within(count * layout_.decimation);
  if (!tags.empty()) count = tags[0].first.offset / layout_.decimation;
  if (count == 0 || !shortcut->run(inputs, outputs, count)) return 0;
  consume_each(count * layout_.decimation);
  return count;
}

int Block::call_worker(int items, const gr_vector_int& available, gr_vector_const_void_star& inputs,
                       gr_vector_void_star& outputs) {
  worker_due_ = std::chrono::steady_clock::now() + kWorkerInterval;
  const auto call = std::make_shared<Call>();
  for (size_t port = 0; port < inputs.size(); ++port) {
    call->inputs.push_back({input_buffer(*this, port), inputs[port], available[port]});
  }
  for (size_t port = 0; port < outputs.size(); ++port) {
    call->outputs.push_back({output_buffer(*this, port), outputs[port], items});
  }
  call->last_fed = is_last_fed(available);
  if (!inputs.empty()) {
    call->ended = has_ended(available);
    call->read = nitems_read(0);
    call->tags = tags_within(*std::min_element(available.begin(), available.end()));
  }
  if (!run([call](py::object& worker) { worker.attr("on_work")(call); })) return 0;

  for (gr::tag_t tag : call->new_tags) {
    tag.offset += nitems_written(0);
    add_item_tag(0, tag);
  }
  bool progress = call->consumed > 0;
  consume_each(call->consumed);
  for (size_t port = 0; port < outputs.size(); ++port) {
    produce(port, call->outputs[port].produced);
    progress |= call->outputs[port].produced > 0;
  }
  return host->finished || (call->ended && !progress) ? WORK_DONE : WORK_CALLED_PRODUCE;
}

}  // namespace rdmud
