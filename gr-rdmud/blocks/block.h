// The one GNU Radio block behind all of ours. It owns a Python worker, which holds the logic.
// python/rdmud/blocks/host is the other half.
#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <future>
#include <optional>

#include "blocks/python_thread.h"
#include "blocks/buffers.h"
#include "vectors/shortcut.h"

namespace rdmud {

struct PortLayout {
  std::vector<int> inputs, outputs;  // the size of an item on each
  std::vector<long> output_wishes;   // items that each buffer should hold for a fast stream
  int optional_outputs;
  int decimation;
  long input_wish;    // items that the buffers before the block should hold for a fast stream
  long least_input;   // the most items that the worker ever waits for
  int tagged_inputs;  // the worker reads the tags of so many, from the first on
};

// One turn of the worker. It never touches the block, because the scheduler may have moved on.
struct Call {
  struct PortItems {
    gr::buffer_sptr buffer;  // keeps the memory
    const void* items;
    int count;
    int produced = 0;
  };
  std::vector<PortItems> inputs, outputs;
  // By offset from the call's first item: each with the input that it came on, and new on output 0.
  std::vector<std::pair<gr::tag_t, int>> tags;
  std::vector<gr::tag_t> new_tags;
  uint64_t read = 0;      // input items before this call
  bool ended = false;     // the shortest input will get no more
  bool last_fed = false;  // a source will be given nothing more, as items or as messages
  int consumed = 0;
};

// What the worker and its block tell each other between calls.
struct Host {
  std::weak_ptr<gr::block> block;
  std::atomic<long> needed{1};  // items on each input that the next call should have
  std::atomic<bool> finished{false};
  std::atomic<bool> called{false};  // the worker wants the next items, though there is a shortcut
  // The block runs it in place of the worker on items that have no tags, while nobody listens to
  // its messages. It may be null. The worker still gets a call now and then, to check the signal.
  Shortcut::Pointer shortcut;
  std::mutex shortcut_mutex;
};

class Block : public gr::block {
 public:
  Block(const std::string& name, PortLayout layout, pybind11::object worker);

  const std::shared_ptr<Host> host = std::make_shared<Host>();

  long least_input() const { return layout_.least_input; }
  void add_message_input(const std::string& port);
  // Calls the worker's on_timer() from the start on. A sink gets no other call without input.
  void add_timer();
  // Lets a source take a stream too. It goes on while that is empty, and after it has ended.
  void add_optional_input(int item_size);

  void set_processor_affinity(const std::vector<int>& cores) override;
  void unset_processor_affinity() override;
  bool check_topology(int inputs, int outputs) override;
  bool start() override;
  bool stop() override;
  void forecast(int items, gr_vector_int& required) override;
  int general_work(int items, gr_vector_int& available, gr_vector_const_void_star& inputs,
                   gr_vector_void_star& outputs) override;

 private:
  bool is_over();
  bool is_heard();
  bool has_ended(const gr_vector_int& available);
  bool is_last_fed(const gr_vector_int& available);
  decltype(Call::tags) tags_within(uint64_t items);
  int take_shortcut(int items, int available, gr_vector_const_void_star& inputs,
                    gr_vector_void_star& outputs);
  int call_worker(int items, const gr_vector_int& available, gr_vector_const_void_star& inputs,
                  gr_vector_void_star& outputs);
  bool begin();
  void start_timer();
  void on_timer();
  bool run(std::function<void(pybind11::object& worker)> job);

  const PortLayout layout_;
  const std::shared_ptr<pybind11::object> worker_;
  PythonThread thread_;
  std::vector<long> max_buffers_;  // the user's Maxoutbuf, for each connected output
  std::optional<OutputLimit> limit_;
  std::atomic<bool> begun_{false};
  bool abandoned_ = false;                                         // a job was not waited for
  std::optional<std::chrono::steady_clock::time_point> deserted_;  // when a reader finished
  std::optional<bool> preloaded_;  // messages were posted before any block could have sent them
  bool sender_done_ = false;       // a block that sends it messages has finished
  std::chrono::steady_clock::time_point worker_due_;
  std::future<void> timer_;                    // its thread, which this waits for when it goes
  std::optional<std::promise<void>> running_;  // the timer stops when this goes
};

}  // namespace rdmud
