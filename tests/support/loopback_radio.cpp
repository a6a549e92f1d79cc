// A SoapySDR driver whose transmitter reaches its receiver through a named pipe, so that the two
// can be in different processes. On the way it clips, attenuates, detunes and adds noise.
//   driver=pipe,path=FIFO[,overflow_at=SAMPLE,overflow=SAMPLES][,decimation=RATIO][,clock=HZ]
//     [,level=DB][,offset=HZ][,path2=FIFO[,level2=DB][,offset2=HZ]]
//     [,epoch=SECONDS][,join=SAMPLES][,underrun_at=SAMPLE,underrun=SAMPLES][,unit_gain=DB]
//     [,antenna=NAME][,pps=0][,rx_channels=2[,unplugged=CHANNEL]]
// With a clock it gives only rates that divide it, as real radios do. With path2 the receiver hears
// the sum of two transmitters, and a transmitter has a second channel. With unit_gain, the TX gain
// counts, and that setting of it leaves the samples as they are. With antenna it has only that one,
// and it also answers to the name of the HackRF's driver. With pps=0 no pulse comes.
// A second RX channel has its own tuning, gain and noise, and hears each transmitter at another
// phase. One that is unplugged hears only noise.
//
// A pipe is the band around 915 MHz, so retuning either end moves the signal. The RX gain scales
// signal and noise alike, by 1 at 30 dB, and the converter clips.
//
// A pipe's first sample is at the time `epoch`, and a transmitter's time is how far it has filled
// its pipe, so tests do not depend on the computer's speed. It is switched on `join` samples late.
// Like a USRP, it heeds a time stamp only at the start of a burst. After an underrun or a late
// start it drops the rest of the burst, as a USRP does with underflow_policy=next_burst.
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <complex>
#include <condition_variable>
#include <deque>
#include <random>
#include <stdexcept>
#include <utility>
#include <vector>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

class PipeRadio : public SoapySDR::Device {
 public:
  explicit PipeRadio(const Kwargs& arguments)
      : overflow_at_(number(arguments, "overflow_at", 0)),
        overflow_(number(arguments, "overflow", 0)),
        decimation_(number(arguments, "decimation", 1)),
        clock_(number(arguments, "clock", 0)),
        unit_gain_(number(arguments, "unit_gain", NAN)),
        antenna_(arguments.count("antenna") ? arguments.at("antenna") : ""),
        has_pps_(number(arguments, "pps", 1)),
        rx_channels_(number(arguments, "rx_channels", 1) > 1 ? 2 : 1),
        unplugged_(number(arguments, "unplugged", -1)),
        epoch_(static_cast<long long>(number(arguments, "epoch", 0)) * 1000000000),
        underrun_at_(number(arguments, "underrun_at", 0)),
        underrun_(number(arguments, "underrun", 0)),
        due_(number(arguments, "join", 0)) {
    for (const std::string n : {"", "2"}) {
      if (!arguments.count("path" + n)) continue;
      paths_.push_back({open(arguments.at("path" + n).c_str(), O_RDWR | O_NONBLOCK),
                        0.05 * std::pow(10, number(arguments, "level" + n, 0) / 20),
                        number(arguments, "offset" + n, 7000), n.empty() ? 2.0 : -1.0});
    }
  }
  ~PipeRadio() override {
    for (const Path& path : paths_) close(path.pipe);
  }

  size_t getNumChannels(int way) const override {
    return way == SOAPY_SDR_TX ? paths_.size() : rx_channels_;
  }
  std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
  std::vector<std::string> listAntennas(int, size_t) const override {
    if (!antenna_.empty()) return {antenna_};
    return {"TX/RX", "RX2", "RX"};
  }
  std::vector<std::string> listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
  SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& stage) const override {
    return {stage == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-16e6, 16e6)};
  }
  void setFrequency(int way, size_t channel, const std::string& stage, double hz,
                    const Kwargs&) override {
    Tuner& tuner = tuners_[way][channel];
    tuner.stages[stage == "RF"] = hz;
    const auto [digital, analogue] = tuner.stages;  // with UHD's signs
    if (analogue) tuner.detuning = analogue + (way == SOAPY_SDR_TX ? digital : -digital) - kCentre;
  }
  double getFrequency(int way, size_t channel, const std::string& stage) const override {
    return tuners_[way][channel].stages[stage == "RF"];
  }
  std::vector<std::string> listGains(int, size_t) const override { return {"PGA"}; }
  SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 76}; }
  void setGain(int way, size_t channel, const std::string&, double db) override {
    const double unit = way == SOAPY_SDR_TX ? unit_gain_ : kUnitRxGain;
    if (!std::isnan(unit)) tuners_[way][channel].scale = std::pow(10, (db - unit) / 20);
  }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{2e5, 61.44e6}}; }
  void setSampleRate(int, size_t, double rate) override {
    rate_ = clock_ ? clock_ / std::round(clock_ / rate) : rate;
  }
  double getSampleRate(int, size_t) const override { return rate_; }

  std::vector<std::string> listClockSources() const override {
    return {"internal", "external", "gpsdo"};
  }
  std::vector<std::string> listTimeSources() const override { return listClockSources(); }
  long long getHardwareTime(const std::string& what) const override {
    if (what == "PPS") return 1000000000LL * (pulses_ += has_pps_);
    return epoch_ + std::llround(due_ * 1e9 / rate_);
  }

  Stream* setupStream(int way, const std::string&, const std::vector<size_t>& channels,
                      const Kwargs&) override {
    if (channels.size() > getNumChannels(way)) throw std::runtime_error("too many channels");
    streamed_[way] = std::max<size_t>(channels.size(), 1);
    return reinterpret_cast<Stream*>(&active_[way]);
  }
  int activateStream(Stream* stream, int, long long, size_t) override {
    *reinterpret_cast<bool*>(stream) = true;
    return 0;
  }
  int deactivateStream(Stream* stream, int, long long) override {
    *reinterpret_cast<bool*>(stream) = false;
    return 0;
  }

  int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long time,
                  long) override {
    if (burst_ == Burst::kNone) {
      burst_ = Burst::kSending;
      const long start = std::llround((time - epoch_) * 1e-9 * rate_);
      if (flags & SOAPY_SDR_HAS_TIME)
        start < due_ ? fail(SOAPY_SDR_TIME_ERROR) : void(due_ = start);
    }
    if (underrun_ && sent_ >= underrun_at_) {
      fail(SOAPY_SDR_UNDERFLOW);
      due_ += std::exchange(underrun_, 0);
    }
    while (sent_ < due_) {
      if (!put(nullptr, due_ - sent_)) return SOAPY_SDR_TIMEOUT;
    }
    const size_t taken = burst_ == Burst::kDropping ? count : put(buffers, count);
    due_ = sent_;
    if (taken == count && flags & SOAPY_SDR_END_BURST) burst_ = Burst::kNone;
    return taken ? taken : SOAPY_SDR_TIMEOUT;
  }

  int readStreamStatus(Stream*, size_t&, int& flags, long long& time, long wait) override {
    std::unique_lock lock(faults_mutex_);
    const auto any = [this] { return !faults_.empty(); };
    if (!faulted_.wait_for(lock, std::chrono::microseconds(wait), any)) return SOAPY_SDR_TIMEOUT;
    const int fault = faults_.front().first;
    flags = SOAPY_SDR_HAS_TIME, time = faults_.front().second;
    faults_.pop_front();
    return fault;
  }

  int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time,
                 long) override {
    if (!active_[SOAPY_SDR_RX]) return SOAPY_SDR_TIMEOUT;
    while (overflow_ > 0 && received_ >= overflow_at_) {
      const long taken = take(overflow_);
      if (!taken) return SOAPY_SDR_TIMEOUT;
      if (!(overflow_ -= taken)) return SOAPY_SDR_OVERFLOW;
    }
    const long first = received_, taken = take(count);
    flags = SOAPY_SDR_HAS_TIME;
    time = std::llround(first * 1e9 / (rate_ * decimation_));
    int kept = 0;
    for (size_t channel = 0; channel < streamed_[SOAPY_SDR_RX]; ++channel)
      kept = hear(channel, first, taken, static_cast<Sample*>(buffers[channel]));
    for (Path& path : paths_) path.packet[0] = path.packet[taken];
    return kept ? kept : SOAPY_SDR_TIMEOUT;
  }

 private:
  static constexpr size_t kPacket = 512;  // a write of this size reaches a pipe whole
  static constexpr double kCentre = 915e6, kUnitRxGain = 30;  // the examples' Hz and dB

  struct Tuner {
    double stages[2] = {};  // Hz: digital, analogue
    std::atomic<double> detuning{0};
    std::atomic<float> scale{1};
  };

  struct Path {
    int pipe;
    double gain, offset;
    double phase_step;                // radians from one RX channel to the next
    Sample packet[1 + kPacket] = {};  // after the last sample of the one before
    std::complex<double> carrier, step;

    void tune(double sample, double rate, double detuning, size_t channel) {
      const double turn = 2 * M_PI * (offset - detuning) / rate;
      carrier = std::polar(gain, turn * sample + phase_step * channel),
      step = std::polar(1.0, turn);
    }
  };

  // Each packet takes a random stretch of it. New numbers would cost more than the receiver does.
  static std::vector<Sample> draw_noise() {
    std::mt19937 random;
    std::normal_distribution<float> normal(0, 0.003f);
    std::vector<Sample> noise(1 << 19);
    for (Sample& sample : noise) sample = {normal(random), normal(random)};
    return noise;
  }

  static Sample clipped(Sample value) {
    return {std::clamp(value.real(), -1.0f, 1.0f), std::clamp(value.imag(), -1.0f, 1.0f)};
  }

  static double number(const Kwargs& arguments, const std::string& name, double otherwise) {
    return arguments.count(name) ? std::stod(arguments.at(name)) : otherwise;
  }

  static bool ready(const Path& path, short event) {
    pollfd waiting{path.pipe, event, 0};
    return poll(&waiting, 1, 100) > 0;
  }

  // Writes up to a packet to each channel's pipe, or to none.
  size_t put(const void* const* buffers, size_t count) {
    for (size_t n = 0; n < streamed_[SOAPY_SDR_TX]; ++n) {
      if (!ready(paths_[n], POLLOUT)) return 0;
    }
    count = std::min(count, kPacket);
    for (size_t n = 0; n < streamed_[SOAPY_SDR_TX]; ++n) {
      const float scale = tuners_[SOAPY_SDR_TX][n].scale;
      const double turn = 2 * M_PI * tuners_[SOAPY_SDR_TX][n].detuning / rate_;
      std::vector<Sample> samples(count);
      if (buffers) std::copy_n(static_cast<const Sample*>(buffers[n]), count, samples.begin());
      for (Sample& sample : samples) sample = scale * clipped(sample);
      for (size_t k = 0; turn && k < count; ++k)
        samples[k] *= Sample(std::polar(1.0, turn * (sent_ + k)));
      if (write(paths_[n].pipe, samples.data(), count * sizeof(Sample)) < 0) return 0;
    }
    sent_ += count;
    return count;
  }

  void fail(int fault) {
    std::lock_guard lock(faults_mutex_);
    faults_.emplace_back(fault, getHardwareTime(""));
    faulted_.notify_one();
    burst_ = Burst::kDropping;
  }

  // Takes as many from each pipe, so that the transmitters keep time.
  long take(size_t most) {
    size_t count = std::min(most, kPacket);
    for (const Path& path : paths_) {
      int bytes = 0;
      if (!ready(path, POLLIN) || ioctl(path.pipe, FIONREAD, &bytes) < 0) return 0;
      count = std::min(count, bytes / sizeof(Sample));
    }
    for (Path& path : paths_) {
      if (read(path.pipe, path.packet + 1, count * sizeof(Sample)) < 0) return 0;
    }
    received_ += count;
    return count;
  }

  // What one channel makes of the packets just taken. Returns how many samples that gives.
  int hear(size_t channel, long first, long taken, Sample* heard) {
    const Sample* noise = &noise_[random_() % (noise_.size() - kPacket)];
    const Tuner& tuner = tuners_[SOAPY_SDR_RX][channel];
    const float scale = tuner.scale;
    int kept = 0;
    for (long n = first; n < first + taken; ++n) {
      const double at = std::floor(n / decimation_) * decimation_;  // between samples, if need be
      if (n - at >= 1) continue;
      Sample sum = noise[kept];
      for (Path& path : paths_) {
        const Sample before = path.packet[n - first], now = path.packet[n - first + 1];
        if (!kept) path.tune(at / decimation_, rate_, tuner.detuning, channel);
        const Sample value = now + (before - now) * static_cast<float>(n - at);
        if (static_cast<long>(channel) != unplugged_) sum += value * Sample(path.carrier);
        path.carrier *= path.step;
      }
      heard[kept++] = clipped(sum * scale);
    }
    return kept;
  }

  std::vector<Path> paths_;
  bool active_[2] = {};
  long overflow_at_, overflow_, received_ = 0;
  double decimation_, clock_, unit_gain_;
  const std::string antenna_;
  const bool has_pps_;
  const size_t rx_channels_;
  const long unplugged_;
  Tuner tuners_[2][2];  // by direction and channel
  const long long epoch_;
  long underrun_at_, underrun_, sent_ = 0;
  std::atomic<long> due_;  // the next sample to be sent; the pipe gets zeros up to it
  mutable int pulses_ = 0;
  size_t streamed_[2] = {1, 1};  // channels, by direction
  enum class Burst { kNone, kSending, kDropping } burst_ = Burst::kNone;
  std::mutex faults_mutex_;
  std::condition_variable faulted_;
  std::deque<std::pair<int, long long>> faults_;
  double rate_ = 1e6;
  std::mt19937 random_;
  const std::vector<Sample> noise_ = draw_noise();
};

SoapySDR::KwargsList find(const Kwargs& arguments) {
  return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::KwargsList find_hackrf(const Kwargs& arguments) {
  return arguments.count("antenna") ? find(arguments) : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& arguments) { return new PipeRadio(arguments); }

SoapySDR::Registry registry("pipe", &find, &make, SOAPY_SDR_ABI_VERSION);
SoapySDR::Registry as_hackrf("hackrf", &find_hackrf, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
