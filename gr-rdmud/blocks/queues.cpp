#include "blocks/queues.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/prefs.h>
#include <unistd.h>

#include <cmath>
#include <numeric>

#include "blocks/block.h"

namespace rdmud {
namespace {

constexpr double kLongestWait = 0.05;  // seconds
constexpr int kMostStockBlocks = 16;   // in a row, that are looked through

const Block* ours(const gr::block_sptr& block) { return dynamic_cast<const Block*>(block.get()); }

std::vector<gr::block_sptr> readers_of(const gr::buffer_sptr& buffer) {
  std::vector<gr::block_sptr> readers;
  for (size_t i = 0; i < buffer->nreaders(); ++i) readers.push_back(buffer->reader(i)->link());
  return readers;
}

// By GNU Radio's own rule for the smallest buffer.
long readers_need(const gr::buffer_sptr& buffer) {
  double most = 0;
  for (const auto& reader : readers_of(buffer)) {
    const double stock = reader->output_multiple() / reader->relative_rate() + reader->history();
    most = std::max(most, ours(reader) ? ours(reader)->least_input() : stock);
  }
  return std::lround(2 * most);
}

}  // namespace

long stock_items(size_t item_size) {
  const long bytes = 2 * gr::prefs::singleton()->get_long("DEFAULT", "buffer_size", 32768);
  const long size = item_size, page = sysconf(_SC_PAGESIZE);
  return std::max(bytes / size, page / std::gcd(page, size));
}

Queue::Queue(gr::buffer_sptr buffer, long least, long most) : buffer_(std::move(buffer)) {
  most_ = std::max(most, readers_need(buffer_));
  least_ = std::clamp(least, readers_need(buffer_), most_);
}

long Queue::room() {
  gr::thread::scoped_lock lock(*buffer_->mutex());
  if (buffer_->done()) return LONG_MAX;  // a reader has finished, and takes no more
  const long waiting = buffer_->bufsize() - 1 - buffer_->space_available();
  const uint64_t taken = buffer_->nitems_written() - waiting;
  const auto now = std::chrono::steady_clock::now();
  const std::chrono::duration<double> elapsed = now - std::exchange(measured_, now);
  recent_ *= std::exp(-elapsed.count() / kLongestWait);
  recent_ += static_cast<int64_t>(taken - std::exchange(taken_, taken));
  const long limit = std::clamp(std::lround(recent_), least_, most_);
  return waiting < limit - limit / 4 ? limit - waiting : 0;  // no dribbles
}

void Queues::add(const gr::buffer_sptr& output, long least, long most) {
  queues_.emplace_back(output, std::max(least, stock_items(output->get_sizeof_item())), most);
  add_beyond(output, least, 1, kMostStockBlocks);
}

void Queues::add_beyond(const gr::buffer_sptr& buffer, long least, double rate, int depth) {
  for (const auto& reader : readers_of(buffer)) {
    if (ours(reader) || depth == 0) continue;
    const double onward = rate * reader->relative_rate();
    for (int port = 0; port < reader->detail()->noutputs(); ++port) {
      const auto output = reader->detail()->output(port);
      const auto next = readers_of(output);
      if (std::any_of(next.begin(), next.end(), ours)) {
        const long floor = std::max({std::lround(least * onward), reader->min_output_buffer(port),
                                     stock_items(output->get_sizeof_item())});
        queues_.emplace_back(output, floor, LONG_MAX);
      }
      add_beyond(output, least, onward, depth - 1);
    }
  }
}

long Queues::room() {
  long first = LONG_MAX;
  for (Queue& queue : queues_) {
    const long room = queue.room();
    if (room == 0) return 0;
    if (&queue == &queues_.front()) first = room;
  }
  return first;
}

void end_feeders(gr::block& finished) {
  for (int port = 0; port < finished.detail()->ninputs(); ++port) {
    const gr::block_sptr writer = finished.detail()->input(port)->buffer()->link();
    if (ours(writer)) continue;
    bool news = false;
    for (int input = 0; input < writer->detail()->ninputs(); ++input) {
      news |= !writer->detail()->input(input)->done();
      writer->detail()->input(input)->set_done(true);
    }
    if (news) end_feeders(*writer);
  }
}

}  // namespace rdmud
