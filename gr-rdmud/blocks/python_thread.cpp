#include "blocks/python_thread.h"

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <list>

namespace py = pybind11;
using namespace std::chrono_literals;

namespace rdmud {

struct PythonThread::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::pair<std::function<void()>, std::promise<void>>> jobs;
  bool served = false, resting = false;

  void rest() {
    std::lock_guard lock(mutex);
    resting = true;
    changed.notify_one();
  }

  void serve() {
    py::gil_scoped_acquire state;  // kept from job to job: making it costs more than a short job
    py::gil_scoped_release unlocked;
    std::unique_lock lock(mutex);
    while (changed.wait(lock, [&] { return resting || !jobs.empty(); }), !jobs.empty()) {
      auto [job, done] = std::move(jobs.front());
      jobs.pop_front();
      lock.unlock();
      {
        py::gil_scoped_acquire locked;
        try {
          std::exchange(job, nullptr)();
        } catch (py::error_already_set& error) {
          error.discard_as_unraisable("a gr-rdmud block");
        }
      }
      done.set_value();
      lock.lock();
    }
    served = false;
  }
};

namespace {

// A block cannot join its own thread, since that may be the one that drops it. So a thread is
// joined when a later one starts, or at exit.
struct Threads {
  std::mutex mutex;
  std::list<std::pair<std::shared_ptr<PythonThread::Queue>, std::future<void>>> running;
};
Threads* threads = new Threads;
const int none_after_fork = pthread_atfork(nullptr, nullptr, [] { threads = new Threads; });
std::atomic<bool> closed{false};

}  // namespace

PythonThread::PythonThread() : queue_(std::make_shared<Queue>()) {}

PythonThread::Job PythonThread::post(std::function<void()> job) {
  std::promise<void> done;
  const Job posted = done.get_future();
  std::scoped_lock lock(threads->mutex, queue_->mutex);
  if (closed) return posted;  // which is ready, as its promise goes
  queue_->jobs.emplace_back(std::move(job), std::move(done));
  queue_->resting = false;
  if (!std::exchange(queue_->served, true)) {
    threads->running.remove_if(
        [](const auto& thread) { return thread.second.wait_for(0s) == std::future_status::ready; });
    threads->running.emplace_back(queue_, std::async(std::launch::async, &Queue::serve, queue_));
  }
  queue_->changed.notify_one();
  return posted;
}

void PythonThread::rest() { queue_->rest(); }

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
  py::gil_scoped_release unlocked;
  const auto running =
      (std::lock_guard(threads->mutex), closed = true, std::exchange(threads->running, {}));
  for (const auto& [queue, thread] : running) queue->rest();
}

bool python_is_closed() { return closed; }

}  // namespace rdmud
