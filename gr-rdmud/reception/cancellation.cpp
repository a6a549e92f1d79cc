#include "reception/cancellation.h"

#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>

namespace rdmud {
namespace {

// Symbols by which a stage falls back once it has caught up with the one before. Waking a thread
// takes longer than cancelling a symbol.
constexpr int64_t kLead = 24;

// The sample before which a stage, and every earlier stage, has finished.
class SamplesDone {
 public:
  void reach(int64_t sample) {
    const std::lock_guard lock(mutex_);
    sample_ = sample;
    if (sample_ >= awaited_) moved_.notify_one();
  }
  // If it must sleep, it sleeps for `lead` samples more.
  void wait_for(int64_t sample, int64_t lead = 0) {
    std::unique_lock lock(mutex_);
    if (sample_ >= sample) return;
    awaited_ = sample + lead;
    moved_.wait(lock, [&] { return sample_ >= awaited_; });
    awaited_ = INT64_MAX;
  }

 private:
  std::mutex mutex_;
  std::condition_variable moved_;
  int64_t sample_ = INT64_MIN, awaited_ = INT64_MAX;
};

void blank(const SampleView& samples, const std::vector<std::vector<SampleSpan>>& blanked,
           SampleSpan within) {
  for (size_t n = 0; n < blanked.size(); ++n) {
    for (auto [first, stop] : blanked[n]) {
      first = std::max({first, within.first, samples.first}) - samples.first;
      stop = std::min<int64_t>(std::min(stop, within.second) - samples.first, samples.count);
      if (first < stop) std::fill(samples.antennas[n] + first, samples.antennas[n] + stop, 0.0f);
    }
  }
}

}  // namespace

void cancel_successively(const std::vector<Stage>& stages, const SampleView& samples, int64_t again,
                         const std::vector<std::vector<SampleSpan>>& blanked, size_t threads) {
  const auto take = [&](const Stage& stage, SamplesDone& before, SamplesDone& own) {
    Rake& rake = *stage.rake;
    SampleView view = samples;
    view.count = std::clamp<int64_t>(stage.stop - samples.first, 0, samples.count);
    before.wait_for(rake.tracker().next_span().second);
    rake.put_back(view, again);
    for (;;) {
      const SampleSpan span = rake.tracker().next_span();
      own.reach(span.first);
      before.wait_for(span.second, kLead * (span.second - span.first));
      if (!rake.cancel(view)) return before.wait_for(INT64_MAX);
      blank(view, blanked, span);
    }
  };

  std::vector<SamplesDone> progress(stages.size() + 1);
  progress[0].reach(INT64_MAX);
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t n; (n = next++) < stages.size(); progress[n + 1].reach(INT64_MAX)) {
      try {
        take(stages[n], progress[n], progress[n + 1]);
      } catch (...) {  // as when memory runs out: no thread may be left waiting
        progress[n].wait_for(INT64_MAX);
        progress[n + 1].reach(INT64_MAX);
        throw;
      }
    }
  };
  std::vector<std::future<void>> others;
  while (others.size() + 1 < std::min(threads, stages.size()))
    others.push_back(std::async(std::launch::async, work));
  work();
  for (auto& other : others) other.get();
}

}  // namespace rdmud
