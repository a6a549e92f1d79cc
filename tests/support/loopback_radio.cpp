// A SoapySDR driver whose transmitter reaches its receiver through a named pipe, so that the two
// can be in different processes. On the way it clips, attenuates, detunes and adds noise.
//   driver=pipe,path=FIFO[,overflow_at=SAMPLE,overflow=SAMPLES][,decimation=RATIO][,clock=HZ]
//     [,level=DB][,offset=HZ][,path2=FIFO[,level2=DB][,offset2=HZ]]
// With a clock it gives only rates that divide it, as real radios do. With path2 the receiver hears
// the sum of two transmitters.
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <complex>
#include <random>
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
        clock_(number(arguments, "clock", 0)) {
    for (const std::string n : {"", "2"}) {
      if (!arguments.count("path" + n)) continue;
      paths_.push_back({open(arguments.at("path" + n).c_str(), O_RDWR | O_NONBLOCK),
                        0.05 * std::pow(10, number(arguments, "level" + n, 0) / 20),
                        number(arguments, "offset" + n, 7000)});
    }
  }
  ~PipeRadio() override {
    for (const Path& path : paths_) close(path.pipe);
  }

  size_t getNumChannels(int) const override { return 1; }
  std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
  std::vector<std::string> listAntennas(int, size_t) const override {
    return {"TX/RX", "RX2", "RX"};
  }
  std::vector<std::string> listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
  SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& stage) const override {
    return {stage == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-16e6, 16e6)};
  }
  void setFrequency(int way, size_t, const std::string& stage, double hz, const Kwargs&) override {
    tuning_[way][stage == "RF"] = hz;
  }
  double getFrequency(int way, size_t, const std::string& stage) const override {
    return tuning_[way][stage == "RF"];
  }
  std::vector<std::string> listGains(int, size_t) const override { return {"PGA"}; }
  SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 76}; }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{2e5, 61.44e6}}; }
  void setSampleRate(int, size_t, double rate) override {
    rate_ = clock_ ? clock_ / std::round(clock_ / rate) : rate;
  }
  double getSampleRate(int, size_t) const override { return rate_; }

  Stream* setupStream(int way, const std::string&, const std::vector<size_t>&,
                      const Kwargs&) override {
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

  int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                  long) override {
    if (!ready(paths_[0], POLLOUT)) return SOAPY_SDR_TIMEOUT;
    const float* rails = static_cast<const float*>(buffers[0]);
    std::vector<float> clipped(rails, rails + 2 * std::min(count, kPacket));
    for (float& rail : clipped) rail = std::clamp(rail, -1.0f, 1.0f);
    const ssize_t bytes = write(paths_[0].pipe, clipped.data(), clipped.size() * sizeof(float));
    return bytes < 0 ? SOAPY_SDR_TIMEOUT : bytes / sizeof(Sample);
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
    for (long n = first; n < first + taken; ++n) {
      const double at = std::floor(n / decimation_) * decimation_;  // between samples, if need be
      if (n - at >= 1) continue;
      Sample sum(noise_(random_), noise_(random_));
      for (const Path& path : paths_) {
        const Sample before = path.packet[n - first], now = path.packet[n - first + 1];
        const double phase = 2 * M_PI * path.offset * at / (rate_ * decimation_);
        const Sample value = now + (before - now) * static_cast<float>(n - at);
        sum += value * Sample(std::polar(path.gain, phase));
      }
      static_cast<Sample*>(buffers[0])[kept++] = sum;
    }
    for (Path& path : paths_) path.packet[0] = path.packet[taken];
    return kept ? kept : SOAPY_SDR_TIMEOUT;
  }

 private:
  static constexpr size_t kPacket = 512;  // a write of this size reaches a pipe whole

  struct Path {
    int pipe;
    double gain, offset;
    Sample packet[1 + kPacket] = {};  // after the last sample of the one before
  };

  static double number(const Kwargs& arguments, const std::string& name, double otherwise) {
    return arguments.count(name) ? std::stod(arguments.at(name)) : otherwise;
  }

  static bool ready(const Path& path, short event) {
    pollfd waiting{path.pipe, event, 0};
    return poll(&waiting, 1, 100) > 0;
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

  std::vector<Path> paths_;
  bool active_[2] = {};
  long overflow_at_, overflow_, received_ = 0;
  double decimation_, clock_;
  double rate_ = 1e6, tuning_[2][2] = {};
  std::mt19937 random_;
  std::normal_distribution<float> noise_{0, 0.003f};
};

SoapySDR::KwargsList find(const Kwargs& arguments) {
  return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& arguments) { return new PipeRadio(arguments); }

SoapySDR::Registry registry("pipe", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
