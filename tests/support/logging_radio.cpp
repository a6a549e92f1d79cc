// A SoapySDR transmitter that takes each send whole, and prints its size and whether it ends a
// burst. Open it as driver=logging.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <cstdio>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;

class LoggingRadio : public SoapySDR::Device {
 public:
  size_t getNumChannels(int) const override { return 1; }
  std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
  double getSampleRate(int, size_t) const override { return 4e6; }
  Stream* setupStream(int, const std::string&, const std::vector<size_t>&, const Kwargs&) override {
    return reinterpret_cast<Stream*>(this);
  }
  int activateStream(Stream*, int, long long, size_t) override { return 0; }
  int deactivateStream(Stream*, int, long long) override { return 0; }

  int writeStream(Stream*, const void* const*, size_t count, int& flags, long long, long) override {
    std::printf("\nSEND %zu %d\n", count, (flags & SOAPY_SDR_END_BURST) != 0);
    std::fflush(stdout);
    return count;
  }
};

SoapySDR::KwargsList find(const Kwargs& arguments) { return {arguments}; }

SoapySDR::Device* make(const Kwargs&) { return new LoggingRadio; }

SoapySDR::Registry registry("logging", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
