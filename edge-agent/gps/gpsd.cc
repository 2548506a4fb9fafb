#include <cmath>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>
#include <gps.h>

#include "drive/logs/fix_quality.h"
#include "edge-agent/gps/receiver.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {
namespace {

v1::Fix::Quality QualityOfStatus(int status) {
  switch (status) {
    case STATUS_DGPS_FIX:
      return v1::Fix::DIFFERENTIAL;
    case STATUS_RTK_FLT:
      return v1::Fix::RTK_FLOAT;
    case STATUS_RTK_FIX:
      return v1::Fix::RTK_FIXED;
    default:
      return v1::Fix::STANDALONE;
  }
}

double SecondsOf(const timespec& time) {
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

std::optional<v1::Fix> FixOf(const gps_data_t& data) {
  const gps_fix_t& report = data.fix;
  // A receiver's own dead reckoning is no measurement.
  if (report.mode < MODE_2D || report.status == STATUS_DR || report.time.tv_sec == 0 ||
      !std::isfinite(report.latitude + report.longitude)) {
    return std::nullopt;
  }
  v1::Fix fix;
  fix.set_time(SecondsOf(report.time));
  fix.set_quality(QualityOfStatus(report.status));
  fix.set_lat(report.latitude);
  fix.set_lon(report.longitude);
  if (std::isfinite(report.altMSL)) fix.set_height_m(report.altMSL);
  if (std::isfinite(report.altHAE) && !fix.has_height_m()) fix.set_ellipsoid_height_m(report.altHAE);
  if (std::isfinite(report.speed)) fix.set_speed_mps(report.speed);
  if (std::isfinite(report.track)) fix.set_course_deg(report.track);
  if (std::isfinite(data.dop.hdop)) fix.set_hdop(data.dop.hdop);
  return fix;
}

class Gpsd : public GpsReceiver {
 public:
  explicit Gpsd(const HostPort& address) : name_(fmt::format("gpsd at {}:{}", address.host, address.port)) {
    if (gps_open(address.host.c_str(), address.port.c_str(), &data_) != 0) {
      throw std::runtime_error("cannot reach " + name_ + "; start it with `systemctl enable --now gpsd`");
    }
    gps_stream(&data_, WATCH_ENABLE | WATCH_JSON, nullptr);
  }
  ~Gpsd() override { gps_close(&data_); }
  Gpsd(const Gpsd&) = delete;
  Gpsd& operator=(const Gpsd&) = delete;

  // gpsd may report one instant several times, knowing more each time, so a fix is held until it has fallen quiet.
  std::vector<ReceivedFix> Read() override {
    constexpr int kQuietUs = 150'000;
    if (!gps_waiting(&data_, kQuietUs)) return Release();
    const double uptime = Uptime();
    data_.set = 0;
    if (gps_read(&data_, nullptr, 0) < 0) throw std::runtime_error(name_ + " hung up");
    // Only this report is the receiver's own: gpsd guesses a position's `eph` from the dilution where it has none.
    if ((data_.set & GST_SET) != 0 && held_ && held_->fix.time() == SecondsOf(data_.gst.utctime)) {
      drive::StateAccuracy(std::hypot(data_.gst.lat_err_deviation, data_.gst.lon_err_deviation), held_->fix);
    }
    if ((data_.set & MODE_SET) == 0) return {};
    has_receiver_ = true;
    const std::optional<v1::Fix> fix = FixOf(data_);
    if (fix && held_ && held_->fix.time() == fix->time()) {
      held_->fix.MergeFrom(*fix);
      return {};
    }
    std::vector<ReceivedFix> finished = Release();
    if (fix) held_ = {*fix, uptime};
    return finished;
  }

  std::string WhyNoFix() const override {
    return has_receiver_ ? kNoSatellites : name_ + " hears no receiver; check DEVICES in /etc/default/gpsd";
  }

 private:
  std::vector<ReceivedFix> Release() {
    if (!held_) return {};
    return {*std::exchange(held_, std::nullopt)};
  }

  std::string name_;
  gps_data_t data_{};
  std::optional<ReceivedFix> held_;
  bool has_receiver_ = false;
};

}  // namespace

std::unique_ptr<GpsReceiver> OpenGpsd(const HostPort& address) { return std::make_unique<Gpsd>(address); }

}  // namespace roadweave::agent
