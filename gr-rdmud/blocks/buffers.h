// What a block needs to know of its own buffers, and general_work() is not told.
//
// Only this file goes beyond GNU Radio's documented interface. The reasons:
// - A block that holds items back, such as half a frame, must know that its input has ended.
// - A fast stream needs buffers of megabytes. A slow one would take a minute to pass through those,
//   and as long to end, since GNU Radio pauses or ends a writer only once its buffer is full.
#pragma once

#include <gnuradio/block.h>

#include <chrono>
#include <optional>

namespace rdmud {

// A call holds these, since one that was given up for lost may still run.
gr::buffer_sptr input_buffer(gr::block& block, int port);
gr::buffer_sptr output_buffer(gr::block& block, int port);

// The items on that input, if no more will come.
std::optional<int> last_items(gr::block& block, int port);

// Ends a sink that has no input, and so gets no call from which to return WORK_DONE.
void close_inputs(gr::block& block);

// How many of the connected outputs have lost a reader.
int unread_outputs(gr::block& block);

// Limits what waits in output 0 to what its readers take in 50 ms, but between `least` and `most`.
// Both yield to what the readers need for one call.
class OutputLimit {
 public:
  OutputLimit(gr::block& block, long least, long most);

  // The items that may be added now. If there are none, it pauses as a Throttle does.
  long room();

 private:
  gr::buffer_sptr buffer_;
  long least_, most_;
  uint64_t taken_ = 0;
  double recent_ = 0;  // items taken, forgotten in those 50 ms
  std::chrono::steady_clock::time_point measured_;
};

}  // namespace rdmud
