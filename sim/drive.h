#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "proto/poses.pb.h"
#include "proto/segment.pb.h"
#include "sim/scenario.h"
#include "sim/world/journey.h"

namespace roadweave::sim {

class Renderer;

struct LatLon {
  double lat = 0;
  double lon = 0;
};

// One firing of one camera.
struct Shot {
  double time = 0;
  int camera = 0;
};

// A simulated drive: what its sensors recorded, and the truth. Pictures are rendered only when asked for.
// Times are Unix seconds. The world frame has x east and y north of the road's start, and z above sea level.
// It may be used from several threads.
class Drive {
 public:
  // Throws InputError if the scenario is out of range.
  explicit Drive(Scenario scenario);
  ~Drive();
  Drive(const Drive&) = delete;
  Drive& operator=(const Drive&) = delete;

  const Scenario& scenario() const { return scenario_; }
  double start_time() const { return scenario_.start_time; }
  double end_time() const { return start_time() + journey_.duration_s(); }

  // What was recorded.

  // The stated rig, and all the fixes and vehicle samples, as if the drive were one segment.
  const v1::SegmentLog& log() const { return log_; }
  // In order of time, then of camera.
  const std::vector<Shot>& shots() const { return shots_; }
  cv::Mat3b Render(const Shot& shot) const;
  std::string RenderJpeg(const Shot& shot) const;

  // The segment that owns a stretch of the road. It repeats the last few frames before it, where there are any.
  v1::Segment MakeSegment(Stretch stretch, int sequence = 0) const;
  v1::Segment MakeSegment() const { return MakeSegment({0, scenario_.road.length_m}); }

  // The elevation model's height, with its error.
  double DemHeightAt(LatLon place) const;

  // The truth.

  const Road& road() const { return road_; }
  const v1::Rig& true_rig() const { return true_rig_; }

  // When the vehicle first gets this far along the road.
  double TimeAt(double along_m) const { return start_time() + journey_.TimeAt(along_m); }
  // Negative in reverse.
  double SpeedAt(double time) const { return journey_.SpeedMps(time - start_time()); }
  Eigen::Isometry3d WorldFromVehicle(double time) const { return journey_.WorldFromVehicle(time - start_time()); }
  // From the optical frame of the camera as it is truly mounted.
  Eigen::Isometry3d WorldFromCamera(int camera, double time) const;
  v1::Pose PoseAt(double time) const;

  double HeightAt(const Eigen::Vector2d& world) const;
  // Blue, green and red under even light, as the road looks with pixels of the given size.
  cv::Vec3f ColourAt(const Eigen::Vector2d& world, double pixel_m = 0.001) const;

  LatLon LatLonOf(const Eigen::Vector2d& world) const;
  Eigen::Vector2d WorldOf(LatLon place) const;

 private:
  const Renderer& renderer() const;

  Scenario scenario_;
  Road road_;
  Journey journey_;
  v1::Rig true_rig_;
  std::vector<Shot> shots_;
  v1::SegmentLog log_;
  mutable std::once_flag renderer_made_;
  mutable std::unique_ptr<Renderer> renderer_;
};

}  // namespace roadweave::sim
