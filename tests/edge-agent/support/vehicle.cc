#include "tests/edge-agent/support/vehicle.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fcntl.h>
#include <fmt/core.h>
#include <termios.h>
#include <unistd.h>

#include "edge-agent/system/clock.h"
#include "sim/nmea.h"

namespace roadweave::agent {
namespace {

std::filesystem::path SlaveOf(const Descriptor& master) {
  std::array<char, 64> name{};
  if (unlockpt(master.fd()) != 0 || ptsname_r(master.fd(), name.data(), name.size()) != 0) ThrowErrno("no terminal");
  return name.data();
}

double StopAndGoDistanceM(double from_s, double to_s) {
  constexpr int kSteps = 200;
  double distance_m = 0;
  for (int step = 0; step < kSteps; ++step) {
    distance_m += StopAndGoSpeedMps(std::lerp(from_s, to_s, (step + 0.5) / kSteps)) * (to_s - from_s) / kSteps;
  }
  return distance_m;
}

}  // namespace

PseudoTerminal::PseudoTerminal(const std::filesystem::path& link)
    : master_("/dev/ptmx", O_RDWR | O_NOCTTY | O_NONBLOCK), slave_(SlaveOf(master_), O_RDWR | O_NOCTTY) {
  termios settings{};
  tcgetattr(slave_.fd(), &settings);
  cfmakeraw(&settings);
  tcsetattr(slave_.fd(), TCSANOW, &settings);
  std::filesystem::remove(link);
  std::filesystem::create_symlink(slave_.name(), link);
}

void PseudoTerminal::Write(std::string_view bytes) const {
  if (write(master_.fd(), bytes.data(), bytes.size()) < 0 && errno != EAGAIN) ThrowErrno("cannot write to a terminal");
}

std::string PseudoTerminal::Read(double timeout_s) const {
  std::array<char, 256> bytes{};
  const ssize_t count = master_.WaitForInput(timeout_s) ? read(master_.fd(), bytes.data(), bytes.size()) : 0;
  return {bytes.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

EmulatedElm327::Vehicle EmulatedElm327::Driving(std::function<double()> speed_kmh) {
  return [speed_kmh = std::move(speed_kmh)](const std::string& request) -> std::string {
    if (request != "010D") return "7E8 06 41 00 BE 1F A8 13 ";
    return fmt::format("7E9 03 41 0D {0:02X} \r7E8 03 41 0D {0:02X} ", std::lround(speed_kmh()));
  };
}

EmulatedElm327::EmulatedElm327(const std::filesystem::path& link, Vehicle vehicle)
    : terminal_(link), vehicle_(std::move(vehicle)), thread_(std::bind_front(&EmulatedElm327::Serve, this)) {}

void EmulatedElm327::Serve(const std::stop_token& stop) {
  for (std::string command; !stop.stop_requested();) {
    for (const char letter : terminal_.Read(0.02)) {
      if (echo_) terminal_.Write({&letter, 1});
      if (letter == '\r') {
        terminal_.Write(Answer(std::exchange(command, "")) + "\r\r>");
      } else {
        command += letter;
      }
    }
  }
}

std::string EmulatedElm327::Answer(const std::string& command) {
  if (command == "ATZ") {
    echo_ = true;
    searched_ = false;
    return "\r\rELM327 v1.5";
  }
  if (command == "ATE0") echo_ = false;
  if (command == "ATRV") return fmt::format("{:.1f}V", volts_.load());
  if (command.starts_with("AT")) return "OK";
  if (!command.starts_with("01") || command.size() != 4) return "?";
  ++requests_;
  if (!std::exchange(searched_, true)) terminal_.Write("SEARCHING...\r");
  return vehicle_(command);
}

v1::Fix FixAt(double time, double north_m, double speed_mps) {
  v1::Fix fix;
  fix.set_time(time);
  fix.set_lat(48 + north_m / 111'200);
  fix.set_lon(11);
  fix.set_height_m(500);
  fix.set_speed_mps(speed_mps);
  fix.set_course_deg(0);
  fix.set_hdop(1);
  return fix;
}

EmulatedReceiver::EmulatedReceiver(const std::filesystem::path& link, std::function<double()> speed_mps)
    : terminal_(link),
      start_uptime_(Uptime()),
      thread_([this, speed_mps = std::move(speed_mps)](const std::stop_token& stop) {
        constexpr double kPeriodS = 0.1;
        double north_m = 0;
        for (int tick = 0; SleepFor(start_uptime_ + tick * kPeriodS - Uptime(), stop); ++tick) {
          terminal_.Write(sim::NmeaSentences(FixAt(kEmulatedEpoch + tick * kPeriodS, north_m, speed_mps())));
          north_m += kPeriodS * speed_mps();
        }
      }) {}

double StopAndGoSpeedMps(double elapsed_s) {
  // Seconds and km/h. The corners are sharp, which no driver manages and which is the hardest case for a prediction.
  using Corner = std::pair<double, double>;
  constexpr std::array kCorners{Corner{0, 0},   Corner{4, 0},   Corner{10, 50}, Corner{16, 50},  Corner{21, 0},
                                Corner{26, 0},  Corner{30, 25}, Corner{33, 12}, Corner{38, 12},  Corner{42, 35},
                                Corner{46, 0},  Corner{51, 0},  Corner{58, 60}, Corner{68, 100}, Corner{76, 100},
                                Corner{82, 40}, Corner{87, 55}, Corner{92, 15}, Corner{98, 15},  Corner{102, 0}};
  const auto* after = std::ranges::upper_bound(kCorners, elapsed_s, {}, &Corner::first);
  if (after == kCorners.begin() || after == kCorners.end()) return 0;
  const Corner& before = after[-1];
  return std::lerp(before.second, after->second, (elapsed_s - before.first) / (after->first - before.first)) / 3.6;
}

std::ostream& operator<<(std::ostream& out, const SpacingScore& score) {
  return out << fmt::format("{:.2f} % of {} spacings within a tenth, the worst off by {:.0f} %; {} frames at rest",
                            100 * score.share_within_tenth, score.spacings, 100 * score.worst_error,
                            score.frames_at_rest);
}

SpacingScore ScoreStopAndGo(const std::vector<double>& fired_elapsed_s, double spacing_m) {
  SpacingScore score;
  int within = 0;
  for (std::size_t i = 0; i < fired_elapsed_s.size(); ++i) {
    const double elapsed_s = fired_elapsed_s[i];
    score.frames_at_rest += StopAndGoSpeedMps(elapsed_s) == 0;
    if (i == 0 || StopAndGoSpeedMps(elapsed_s) <= 10 / 3.6) continue;
    const double error = std::abs(StopAndGoDistanceM(fired_elapsed_s[i - 1], elapsed_s) / spacing_m - 1);
    ++score.spacings;
    within += error <= 0.1;
    score.worst_error = std::max(score.worst_error, error);
  }
  score.share_within_tenth = static_cast<double>(within) / std::max(score.spacings, 1);
  return score;
}

std::vector<v1::Segment> SealedSegments(const Spool& spool) {
  std::vector<v1::Segment> segments;
  for (const SpoolFile& file : spool.List()) {
    if (file.kind == FileKind::kSealed && !segments.emplace_back().ParseFromString(ReadWholeFile(spool.PathOf(file)))) {
      throw std::runtime_error(spool.PathOf(file).string() + " is sealed but not whole");
    }
  }
  return segments;
}

std::vector<v1::Frame> OwnedFrames(const v1::Segment& segment) {
  std::vector<v1::Frame> owned;
  for (const v1::Frame& frame : segment.frames()) {
    if (frame.time() >= segment.log().start_time() && frame.time() < segment.log().end_time()) owned.push_back(frame);
  }
  return owned;
}

}  // namespace roadweave::agent
