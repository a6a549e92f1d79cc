#include "blocks/buffers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>
#include <thread>

#include "blocks/block.h"

namespace rdmud {
namespace {

constexpr double kLongestWait = 0.05;                  // seconds
constexpr auto kPause = std::chrono::milliseconds(1);  // short enough for a radio that starts
constexpr long kStockBytes = 65536;                    // of GNU Radio's usual buffer

}  // namespace

gr::buffer_sptr input_buffer(gr::block& block, int port) {
  return block.detail()->input(port)->buffer();
}

gr::buffer_sptr output_buffer(gr::block& block, int port) { return block.detail()->output(port); }

std::optional<int> last_items(gr::block& block, int port) {
  const auto input = block.detail()->input(port);
  gr::thread::scoped_lock lock(*input->mutex());
  return input->done() ? std::optional(input->items_available()) : std::nullopt;
}

void close_inputs(gr::block& block) {
  const auto ports = block.detail();
  for (int port = 0; port < ports->ninputs(); ++port) ports->input(port)->set_done(true);
}

int unread_outputs(gr::block& block) {
  int unread = 0;
  const auto ports = block.detail();
  for (int port = 0; port < ports->noutputs(); ++port) unread += ports->output(port)->done();
  return unread;
}

OutputLimit::OutputLimit(gr::block& block, long least, long most)
    : buffer_(output_buffer(block, 0)), most_(most > 0 ? most : LONG_MAX) {
  least_ = std::min<long>(std::max<long>(least, kStockBytes / buffer_->get_sizeof_item()), most_);
  for (size_t i = 0; i < buffer_->nreaders(); ++i) {  // by GNU Radio's rule for the least buffer
    const gr::block_sptr reader = buffer_->reader(i)->link();
    const auto* ours = dynamic_cast<const Block*>(reader.get());
    const double stock = reader->output_multiple() / reader->relative_rate() + reader->history();
    least_ = std::max(least_, std::lround(2 * (ours ? ours->least_input() : stock)));
  }
  most_ = std::max(most_, least_);
}

long OutputLimit::room() {
  gr::thread::scoped_lock lock(*buffer_->mutex());
  if (buffer_->done()) return LONG_MAX;  // a reader has finished, and takes no more
  const long waiting = buffer_->bufsize() - 1 - buffer_->space_available();
  const uint64_t taken = buffer_->nitems_written() - waiting;
  lock.unlock();
  const auto now = std::chrono::steady_clock::now();
  const std::chrono::duration<double> elapsed = now - std::exchange(measured_, now);
  recent_ *= std::exp(-elapsed.count() / kLongestWait);
  recent_ += static_cast<int64_t>(taken - std::exchange(taken_, taken));
  const long limit = std::clamp(std::lround(recent_), least_, most_);
  if (waiting < limit - limit / 4) return limit - waiting;  // fewer are not worth a call
  std::this_thread::sleep_for(kPause);
  return 0;
}

}  // namespace rdmud
