// Runs the whole recorder at 96 frames a second from each of two 1280x1024 cameras, into a spool in the temporary
// folder. The cameras are stand-ins that copy simulated asphalt into a ring of buffers, as a driver would.

#include <condition_variable>
#include <deque>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/telemetry/log.h"
#include "edge-agent/record/recorder.h"
#include "sim/drive.h"

namespace roadweave::agent {
namespace {

constexpr double kRateHz = 96;
constexpr double kSeconds = 15;
constexpr int kWidth = 1280;
constexpr int kHeight = 1024;

using Pixels = std::vector<std::uint8_t>;

// Grey takes green everywhere; the mosaic has red and blue at opposite corners.
Pixels SensorView(const cv::Mat3b& picture, PixelFormat format) {
  Pixels pixels;
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x)
      pixels.push_back(picture(y, x)[format == PixelFormat::kGrey ? 1 : 2 - x % 2 - y % 2]);
  }
  return pixels;
}

class StandInCamera : public Camera {
 public:
  StandInCamera(const Pixels& scene, PixelFormat format) : scene_(scene), format_(format) {}

  void Trigger() override {
    const std::scoped_lock lock(mutex_);
    if (stamps_.size() + 1 < buffers_.size()) stamps_.push_back(Uptime());
    triggered_.notify_one();
  }

  std::optional<Picture> Next(double timeout_s) override {
    std::unique_lock lock(mutex_);
    if (!triggered_.wait_for(lock, std::chrono::duration<double>(timeout_s), [&] { return !stamps_.empty(); }))
      return std::nullopt;
    const double stamp_s = stamps_.front();
    stamps_.pop_front();
    lock.unlock();
    const Pixels& buffer = buffers_[taken_++ % buffers_.size()] = scene_;
    return Picture{format_, kWidth, kHeight, kWidth, buffer, stamp_s};
  }

  void SetExposure(const Exposure& /*exposure*/) override {}

 private:
  const Pixels& scene_;
  PixelFormat format_;
  std::vector<Pixels> buffers_ = std::vector<Pixels>(16);
  std::size_t taken_ = 0;
  std::mutex mutex_;
  std::condition_variable triggered_;
  std::deque<double> stamps_;
};

class StandInReceiver : public GpsReceiver {
 public:
  explicit StandInReceiver(double speed_mps) { fix_.set_speed_mps(speed_mps); }

  std::vector<ReceivedFix> Read() override {
    SleepFor(0.1, {});
    fix_.set_time(1.75e9 + Uptime());
    return {{fix_, Uptime()}};
  }
  std::string WhyNoFix() const override { return {}; }

 private:
  v1::Fix fix_;
};

double CpuSeconds() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_utime.tv_sec + usage.ru_stime.tv_sec + 1e-6 * (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

// This program's own, which includes the simulator's libraries.
double PeakMemoryMb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss * 1024e-6;
}

void Measure(std::string_view title, PixelFormat format) {
  const v1::Rig rig = sim::DownwardPairRig();
  const Pixels scene = [&] {
    const sim::Drive drive({.road = {.length_m = 1}, .pictures = {.shadow = false}});
    return SensorView(drive.Render(drive.shots().front()), format);
  }();
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / fmt::format("roadweave-bench-{}", getpid());
  const Config config{.rig = rig, .spool = {folder}, .cameras = {{}, {}}};
  const double speed_mps = kRateHz * PlanTriggers(config).front().spacing_m();

  const double cpu_before_s = CpuSeconds();
  {
    const Recorder recorder(
        config,
        {.open_camera = [&](const auto&, const auto&) { return std::make_unique<StandInCamera>(scene, format); },
         .open_gps = [&](const auto&) { return std::make_unique<StandInReceiver>(speed_mps); }});
    SleepFor(kSeconds, {});
  }
  const double cpu_s = CpuSeconds() - cpu_before_s;

  const Spool spool(folder);
  const v1::RecorderStatus status = spool.ReadStatus().value();
  const double frames = status.frames_recorded();
  double bytes = 0;
  for (const SpoolFile& file : spool.List()) bytes += file.bytes;
  std::filesystem::remove_all(folder);
  fmt::print("{:<7} {:>8} {:>7} {:>13.1f} {:>6.2f} {:>9.0f} {:>7.0f} {:>8.0f}\n", title, frames,
             status.frames_missed() + status.frames_dropped(), 1000 * cpu_s / frames, cpu_s / kSeconds,
             1e-3 * bytes / frames, 1e-6 * bytes / kSeconds, PeakMemoryMb());
}

}  // namespace
}  // namespace roadweave::agent

int main() {
  using roadweave::agent::PixelFormat;
  roadweave::logging::Start("bench", "error");
  fmt::print("Two 1280x1024 cameras at 96 frames a second each, for 15 s:\n");
  fmt::print("format  recorded  missed  CPU ms/frame  cores  kB/frame    MB/s  peak MB\n");
  roadweave::agent::Measure("Mono8", PixelFormat::kGrey);
  roadweave::agent::Measure("Bayer8", PixelFormat::kBayerRg);
}
