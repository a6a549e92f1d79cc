// Runs a block's Python on a thread beside the scheduler's.
//
// A thread that waits for Python's lock cannot be interrupted. Yet GNU Radio joins its threads with
// that lock held, when a running top block is dropped or a hierarchical block is unlocked. So the
// scheduler's threads never take the lock: they wait for one that does, and can give up.
#pragma once

#include <pybind11/pybind11.h>

#include <functional>
#include <future>
#include <memory>

namespace rdmud {

class PythonThread {
 public:
  using Job = std::shared_future<void>;

  PythonThread();
  ~PythonThread() { rest(); }

  // Jobs run in order, with the lock. One may outlive its caller, so it must own what it uses.
  Job post(std::function<void()> job);
  // Lets the thread end once its jobs are done. The next job starts another.
  void rest();

  struct Queue;

 private:
  const std::shared_ptr<Queue> queue_;
};

// Waits for a job. Returns false if `stopping()` and somebody keeps Python's lock to themselves.
bool await(const PythonThread::Job& job, bool (*stopping)());

// A reference that any thread may drop.
std::shared_ptr<pybind11::object> shared(pybind11::object object);

// At exit, a thread that takes the lock aborts the process. This joins ours, and skips later jobs.
void close_python();
bool python_is_closed();

}  // namespace rdmud
