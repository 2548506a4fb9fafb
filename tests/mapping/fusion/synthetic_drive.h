#pragma once

#include <filesystem>
#include <functional>
#include <random>
#include <span>
#include <vector>

#include "common/geometry/transform.h"
#include "mapping/fusion/fusion.h"
#include "mapping/fusion/model/map_frame.h"

namespace roadweave::fusion {

// Times in a scenario are seconds from its start.
inline constexpr double kStartTime = 1.78e9;
// A chain's lengths over the true ones.
inline constexpr double kChainScale = 1.008;

struct Interval {
  double start_s = 0;
  double end_s = 0;

  bool Contains(double time_s) const { return start_s <= time_s && time_s < end_s; }
};

struct SyntheticCamera {
  double left_m = 0;
  bool looks_down = true;
  // Its frames come this far along the road after those of a camera with 0.
  double offset_m = 0;
  Interval blind;
};

struct SyntheticReceiver {
  double interval_s = 1;
  double bias_m = 2.5;
  double white_m = 0.4;
  double latency_s = 0;
  // Speed and course are the mean over this long before the fix.
  double smoothing_s = 0.01;
  bool gives_velocity = true;
  Interval outage;
  // The time over which the bias forgets itself.
  double bias_s = 40;
  // The share of five-second spells in which a reflection puts the fixes out by a further 15 m.
  double reflections = 0;
  v1::Fix::Quality quality = v1::Fix::UNSTATED;
  // What the fixes say of themselves; 0 for nothing.
  double stated_accuracy_m = 0;
};

struct Scenario {
  int seed = 1;
  double duration_s = 60;
  // Negative in reverse.
  std::function<double(double)> speed_mps = [](double time_s) { return 11 + 3 * std::sin(time_s / 5); };
  // At 0 the road is straight.
  double winding = 1;
  double segment_m = 50;
  std::vector<SyntheticCamera> cameras;
  bool ties = false;
  SyntheticReceiver gps;
  bool has_speed = true;
  bool has_gyro = false;
};

struct TrackErrors {
  double mean_m = 0;
  double max_m = 0;
  double mean_height_m = 0;
  double mean_heading_deg = 0;
  // Root mean squares of the horizontal error and of its stated sigma.
  double rms_m = 0;
  double sigma_m = 0;
};

// What odometry would make of a drive over a winding, hilly road, on springs, with no pictures drawn. The mounts are
// off by about half a degree and a centimetre, the chains are mis-scaled and curled, the speed reads 2 % high, and the
// gyro has a bias of 0.2 degrees a second.
class SyntheticDrive {
 public:
  explicit SyntheticDrive(Scenario scenario);

  std::vector<v1::Motion>& motions() { return motions_; }
  // Window by window.
  std::vector<v1::Poses> Fused(const Priors& priors = {}, const Options& options = {}) const;
  // A DEM with 10 m cells.
  void WriteDem(const std::filesystem::path& file,
                const std::function<double(const Eigen::Vector2d&)>& error_m = {}) const;

  const MapFrame& frame() const { return frame_; }
  Eigen::Isometry3d TrueMapFromVehicle(double time) const;
  const Eigen::Isometry3d& TrueMount(int camera) const { return true_mounts_[camera]; }
  Eigen::Isometry3d MapFromVehicle(const v1::Pose& pose) const;
  TrackErrors ErrorsOf(std::span<const v1::Poses> poses) const;
  double MeanGpsErrorM() const { return gps_error_m_; }

 private:
  struct State {
    double station_m = 0;
    double driven_m = 0;
    Eigen::Vector2d position = Eigen::Vector2d::Zero();
  };

  double YawAt(double station_m) const;
  State StateAt(double time) const;
  double TimeAfterDriving(double distance_m) const;
  double Noise(double sigma) { return sigma * normal_(random_); }
  Eigen::Vector3d Noise3(double sigma) { return {Noise(sigma), Noise(sigma), Noise(sigma)}; }

  v1::SegmentLog RecordLog();
  void RecordFixes(v1::SegmentLog& log);
  void AddChains(int camera, double from_m, double to_m, v1::Motion& motion);
  void AddChain(int camera, std::span<const double> times, v1::Motion& motion);
  void AddTies(v1::Motion& motion);

  Scenario scenario_;
  MapFrame frame_{37.2, -80.4};
  std::mt19937 random_;
  std::normal_distribution<double> normal_;
  std::vector<State> states_;
  std::vector<Eigen::Isometry3d> true_mounts_;
  std::vector<v1::Motion> motions_;
  double gps_error_m_ = 0;
};

}  // namespace roadweave::fusion
