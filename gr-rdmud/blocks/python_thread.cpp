#include "blocks/python_thread.h"

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <thread>

namespace py = pybind11;
using namespace std::chrono_literals;

namespace rdmud {
namespace {

std::atomic<bool> closed{false};
std::atomic<int> inside{0};  // our threads that hold the lock, or are waiting for it
// A forked child has none of those threads.
const int forgets_on_fork = pthread_atfork(nullptr, nullptr, [] { inside = 0; });

// Keeps one thread's state from job to job: making it anew costs more than a short job.
class Visitor {
 public:
  void visit(const std::function<void()>& job) {
    admitted([&] {
      if (state_) {
        PyEval_RestoreThread(state_);
      } else {
        PyGILState_Ensure();
      }
      try {
        job();
      } catch (py::error_already_set& error) {
        error.discard_as_unraisable("a gr-rdmud block");
      }
      state_ = PyEval_SaveThread();
    });
  }

  ~Visitor() {
    if (!state_) return;
    admitted([&] {
      PyEval_RestoreThread(state_);
      PyGILState_Release(PyGILState_UNLOCKED);
    });
  }

 private:
  template <class Action>
  static void admitted(Action action) {
    ++inside;
    if (!closed) action();
    --inside;
  }
  PyThreadState* state_ = nullptr;
};

}  // namespace

struct PythonThread::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::pair<std::function<void()>, std::promise<void>>> jobs;
  bool served = false, resting = false;
};

PythonThread::PythonThread() : queue_(std::make_shared<Queue>()) {}

PythonThread::Job PythonThread::post(std::function<void()> job) {
  std::unique_lock lock(queue_->mutex);
  Job done = queue_->jobs.emplace_back(std::move(job), std::promise<void>()).second.get_future();
  queue_->resting = false;
  if (!std::exchange(queue_->served, true)) std::thread(serve, queue_).detach();
  lock.unlock();
  queue_->changed.notify_one();
  return done;
}

void PythonThread::rest() {
  std::lock_guard lock(queue_->mutex);
  queue_->resting = true;
  queue_->changed.notify_one();
}

void PythonThread::serve(std::shared_ptr<Queue> queue) {
  Visitor visitor;
  while (true) {
    std::unique_lock lock(queue->mutex);
    queue->changed.wait(lock, [&] { return queue->resting || !queue->jobs.empty(); });
    if (queue->jobs.empty()) {
      queue->served = false;
      return;
    }
    auto [job, done] = std::move(queue->jobs.front());
    queue->jobs.pop_front();
    lock.unlock();
    visitor.visit(job);
    job = nullptr;
    done.set_value();
  }
}

bool await(const PythonThread::Job& job, bool (*stopping)()) {
  while (job.wait_for(50ms) != std::future_status::ready) {
    // A job that is merely long lets other threads have the lock now and then.
    if (stopping() && PythonThread().post([] {}).wait_for(500ms) != std::future_status::ready) {
      return false;
    }
  }
  return true;
}

std::shared_ptr<py::object> shared(py::object object) {
  return {new py::object(std::move(object)), [](py::object* held) {
            if (closed) return;
            if (PyGILState_Check()) {
              delete held;
            } else {
              PythonThread().post([held] { delete held; });
            }
          }};
}

void close_python() {
  closed = true;
  py::gil_scoped_release unlocked;
  while (inside) std::this_thread::sleep_for(1ms);
}

bool python_is_closed() { return closed; }

}  // namespace rdmud
