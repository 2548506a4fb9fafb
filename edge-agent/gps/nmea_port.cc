#include <algorithm>
#include <cmath>
#include <deque>

#include <fmt/core.h>

#include "drive/logs/nmea.h"
#include "edge-agent/gps/receiver.h"
#include "edge-agent/system/clock.h"
#include "edge-agent/system/serial_port.h"

namespace roadweave::agent {
namespace {

class NmeaPort : public GpsReceiver {
 public:
  NmeaPort(const std::string& device, int baud) : device_(device), port_(device, baud) {}

  std::vector<ReceivedFix> Read() override {
    // A receiver sends an instant's sentences in one burst, so a silence ends it.
    constexpr double kSilenceS = 0.15;
    constexpr std::size_t kLongestLine = 512;
    const std::string bytes = port_.Read(kSilenceS);
    const double uptime = Uptime();
    if (bytes.empty()) decoder_.Flush();
    heard_bytes_ |= !bytes.empty();
    for (const char byte : bytes) {
      if (byte == '$') line_uptime_ = uptime;
      if (byte == '$' || line_.size() > kLongestLine) line_.clear();
      if (byte == '\r' || byte == '\n') {
        EndLine();
      } else {
        line_.push_back(byte);
      }
    }
    return StampedFixes();
  }

  std::string WhyNoFix() const override {
    if (!heard_bytes_) return device_ + " is silent; check the receiver's cable and power";
    if (!heard_nmea_) return device_ + " sends something other than NMEA; check gps.baud";
    return decoder_.undated() > 0 ? "the receiver gives no date; switch its RMC sentence on" : kNoSatellites;
  }

 private:
  struct Arrival {
    double second_of_day;
    double uptime;
  };

  void EndLine() {
    constexpr std::size_t kRemembered = 64;
    // A receiver that never gives a date must not fill the memory.
    constexpr int kMostUndated = 1000;
    if (line_.starts_with('$') && line_.size() > 3 && line_[line_.size() - 3] == '*') heard_nmea_ = true;
    if (const std::optional<double> second = drive::SecondOfDayIn(line_)) arrivals_.push_back({*second, line_uptime_});
    if (arrivals_.size() > kRemembered) arrivals_.pop_front();
    if (decoder_.undated() > kMostUndated) decoder_ = {};
    if (!line_.empty()) decoder_.Feed(line_);
    line_.clear();
  }

  std::vector<ReceivedFix> StampedFixes() {
    std::vector<ReceivedFix> stamped;
    for (v1::Fix& fix : decoder_.TakeFixes()) {
      const auto first = std::ranges::find_if(arrivals_, [&](const Arrival& arrival) {
        return std::abs(std::remainder(fix.time() - arrival.second_of_day, 86400)) < 1e-3;
      });
      if (first != arrivals_.end()) stamped.push_back({std::move(fix), first->uptime});
    }
    return stamped;
  }

  std::string device_;
  SerialPort port_;
  drive::NmeaDecoder decoder_;
  std::string line_;
  double line_uptime_ = 0;
  std::deque<Arrival> arrivals_;
  bool heard_bytes_ = false;
  bool heard_nmea_ = false;
};

}  // namespace

std::unique_ptr<GpsReceiver> OpenNmeaPort(const std::string& device, int baud) {
  try {
    return std::make_unique<NmeaPort>(device, baud);
  } catch (const std::system_error& error) {
    throw std::runtime_error(fmt::format("{}; check the receiver's cable and gps.serial", error.what()));
  }
}

}  // namespace roadweave::agent
