#pragma once

#include <atomic>
#include <functional>
#include <ostream>
#include <string>
#include <thread>
#include <vector>

#include "edge-agent/spool/spool.h"
#include "proto/segment.pb.h"

// Stand-ins for a vehicle's serial devices, on real pseudo-terminals.
namespace roadweave::agent {

// A serial device with a name that lasts through unplugging, as udev gives one.
class PseudoTerminal {
 public:
  explicit PseudoTerminal(const std::filesystem::path& link);

  // What does not fit, because nobody reads the device, is lost.
  void Write(std::string_view bytes) const;
  std::string Read(double timeout_s) const;

 private:
  Descriptor master_;
  // Keeps the terminal raw, and from hanging up between its users.
  Descriptor slave_;
};

// Echoes, searches and formats as the real one does. Destroying it unplugs it.
class EmulatedElm327 {
 public:
  // Gives the reply to an OBD request, such as "010D".
  using Vehicle = std::function<std::string(const std::string& request)>;
  static Vehicle Driving(std::function<double()> speed_kmh);

  EmulatedElm327(const std::filesystem::path& link, Vehicle vehicle);

  // How many requests have gone to the vehicle's bus.
  int requests() const { return requests_; }
  void SetVolts(double volts) { volts_ = volts; }

 private:
  void Serve(const std::stop_token& stop);
  std::string Answer(const std::string& command);

  PseudoTerminal terminal_;
  Vehicle vehicle_;
  bool echo_ = true;
  bool searched_ = false;
  std::atomic<int> requests_ = 0;
  std::atomic<double> volts_ = 12.4;
  std::jthread thread_;
};

inline constexpr double kEmulatedEpoch = 1'750'000'000;

// A fix this far north of a place in Bavaria, heading north.
v1::Fix FixAt(double time, double north_m, double speed_mps);

// Sends ten fixes a second in real time, driving north from that place. Its times start at kEmulatedEpoch.
class EmulatedReceiver {
 public:
  EmulatedReceiver(const std::filesystem::path& link, std::function<double()> speed_mps);

  double TimeAt(double uptime) const { return kEmulatedEpoch + uptime - start_uptime_; }

 private:
  PseudoTerminal terminal_;
  double start_uptime_;
  std::jthread thread_;
};

// Braking and pulling away at up to 3 m/s², with three stops and a run at 100 km/h.
inline constexpr double kStopAndGoS = 110;
double StopAndGoSpeedMps(double elapsed_s);

struct SpacingScore {
  // Of the spacings above 10 km/h.
  int spacings = 0;
  double share_within_tenth = 0;
  double worst_error = 0;
  int frames_at_rest = 0;
};
std::ostream& operator<<(std::ostream& out, const SpacingScore& score);

SpacingScore ScoreStopAndGo(const std::vector<double>& fired_elapsed_s, double spacing_m);

// In order of drive and sequence.
std::vector<v1::Segment> SealedSegments(const Spool& spool);
std::vector<v1::Frame> OwnedFrames(const v1::Segment& segment);

}  // namespace roadweave::agent
