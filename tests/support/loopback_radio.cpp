// A SoapySDR driver whose transmitter reaches its receiver through a named pipe, so that the two
// can be in different processes. On the way it clips, attenuates, detunes and adds noise.
//   driver=pipe,path=FIFO[,overflow_at=SAMPLE,overflow=SAMPLES][,decimation=RATIO][,clock=HZ]
// With a clock it gives only rates that divide it, as real radios do.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <complex>
#include <utility>
#include <random>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

class PipeRadio : public SoapySDR::Device {
 public:
  explicit PipeRadio(const Kwargs& arguments)
      : pipe_(open(arguments.at("path").c_str(), O_RDWR | O_NONBLOCK)),
        overflow_at_(number(arguments, "overflow_at", 0)),
        overflow_(number(arguments, "overflow", 0)),
        decimation_(number(arguments, "decimation", 1)),
        clock_(number(arguments, "clock", 0)) {}
  ~PipeRadio() override { close(pipe_); }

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
    if (!ready(POLLOUT)) return SOAPY_SDR_TIMEOUT;
    const float* rails = static_cast<const float*>(buffers[0]);
    std::vector<float> clipped(rails, rails + 2 * std::min(count, kPacket));
    for (float& rail : clipped) rail = std::clamp(rail, -1.0f, 1.0f);
    const ssize_t bytes = write(pipe_, clipped.data(), clipped.size() * sizeof(float));
    return bytes < 0 ? SOAPY_SDR_TIMEOUT : bytes / sizeof(Sample);
  }

  int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time,
                 long) override {
    if (!active_[SOAPY_SDR_RX]) return SOAPY_SDR_TIMEOUT;
    Sample packet[kPacket];
    while (overflow_ > 0 && received_ >= overflow_at_) {
      const long taken = take(packet, overflow_);
      if (!taken) return SOAPY_SDR_TIMEOUT;
      if (!(overflow_ -= taken)) return SOAPY_SDR_OVERFLOW;
    }
    const long first = received_, taken = take(packet, count);
    flags = SOAPY_SDR_HAS_TIME;
    time = std::llround(first * 1e9 / (rate_ * decimation_));
    int kept = 0;
    for (long n = first; n < first + taken; ++n) {
      const Sample now = packet[n - first], before = std::exchange(last_, now);
      const double at = std::floor(n / decimation_) * decimation_;  // between samples, if need be
      if (n - at >= 1) continue;
      const Sample value = now + (before - now) * static_cast<float>(n - at);
      const Sample carrier(std::polar(0.05, 2 * M_PI * 7000 * at / (rate_ * decimation_)));
      const Sample noise(noise_(random_), noise_(random_));
      static_cast<Sample*>(buffers[0])[kept++] = value * carrier + noise;
    }
    return kept ? kept : SOAPY_SDR_TIMEOUT;
  }

 private:
  static constexpr size_t kPacket = 512;  // a write of this size reaches a pipe whole

  static double number(const Kwargs& arguments, const char* name, double otherwise) {
    return arguments.count(name) ? std::stod(arguments.at(name)) : otherwise;
  }

  bool ready(short event) const {
    pollfd waiting{pipe_, event, 0};
    return poll(&waiting, 1, 100) > 0;
  }

  long take(Sample* packet, size_t most) {
    if (!ready(POLLIN)) return 0;
    const ssize_t bytes = read(pipe_, packet, std::min(most, kPacket) * sizeof(Sample));
    const long count = std::max<ssize_t>(bytes, 0) / sizeof(Sample);
    received_ += count;
    return count;
  }

  int pipe_;
  bool active_[2] = {};
  long overflow_at_, overflow_, received_ = 0;
  double decimation_, clock_;
  Sample last_;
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
