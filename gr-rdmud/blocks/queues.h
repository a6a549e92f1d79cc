// Keeps large buffers from becoming long waits.
//
// A fast stream needs buffers of megabytes. A slow one would take a minute to pass through those,
// and as long to end, since GNU Radio stops a writer only once its buffer is full.
#pragma once

#include <gnuradio/block.h>

#include <chrono>

namespace rdmud {

// The items that GNU Radio gives a buffer when nobody asks for more.
long stock_items(size_t item_size);

// What waits in one buffer. It may hold `least` items, or what its readers take in 50 ms if that is
// more, and never more than `most`.
class Queue {
 public:
  // Both limits yield to what the readers need for one call.
  Queue(gr::buffer_sptr buffer, long least, long most);

  // The items that may be added now.
  long room();

 private:
  gr::buffer_sptr buffer_;
  long least_, most_;
  uint64_t taken_ = 0;
  double recent_ = 0;  // items taken, forgotten at that rate
  std::chrono::steady_clock::time_point measured_;
};

// Every queue that one block fills: its own outputs', and those of any stock blocks that lead from
// there to another of ours, whose buffers were made large for its sake.
class Queues {
 public:
  void add(const gr::buffer_sptr& output, long least, long most);
  void clear() { queues_.clear(); }
  // The items that may be added to output 0 now: none, if any queue is full.
  long room();

 private:
  void add_beyond(const gr::buffer_sptr& buffer, long least, double rate, int depth);

  std::vector<Queue> queues_;
};

// A block has finished. Tells the stock blocks that feed it, without waiting for their buffers to
// fill. Our own blocks watch their outputs.
void end_feeders(gr::block& finished);

}  // namespace rdmud
