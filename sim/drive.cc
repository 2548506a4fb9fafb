#include "sim/drive.h"

#include <algorithm>
#include <cmath>

#include <GeographicLib/LocalCartesian.hpp>
#include <tbb/parallel_for.h>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "common/image/codec.h"
#include "drive/logs/streams.h"
#include "sim/render/renderer.h"
#include "sim/render/shake.h"
#include "sim/sensors.h"

namespace roadweave::sim {
namespace {

void RequireWithin(std::string_view what, double value, double low, double high) {
  const bool within = value >= low && value <= high;
  if (!within) throw InputError("{} is {}; give {} to {}", what, value, low, high);
}

Scenario Checked(Scenario scenario) {
  RequireWithin("the road's length in metres", scenario.road.length_m, 0.1, 100'000);
  RequireWithin("the speed in m/s", scenario.driving.speed_mps, 0.1, 50);
  RequireWithin("the speed's variation", scenario.driving.speed_variation, 0, 0.9);
  RequireWithin("the latitude", scenario.road.lat, -85, 85);
  RequireWithin("the longitude", scenario.road.lon, -180, 180);
  RequireWithin("the number of frames per image length", scenario.capture.frames_per_image_length, 0.1, 100);
  RequireWithin("the forward camera's spacing in metres", scenario.capture.forward_spacing_m, 0.01, 100);
  if (scenario.road.pothole_spacing_m != 0) {
    RequireWithin("the potholes' spacing in metres", scenario.road.pothole_spacing_m, 1.2, 100'000);
  }
  if (scenario.road.tightest_bend_radius_m != 0) {
    RequireWithin("the tightest bend's radius in metres", scenario.road.tightest_bend_radius_m, 1, 1e9);
  }
  if (const auto& stop = scenario.driving.stop) {
    RequireWithin("the stop's place in metres", stop->at_m, 0, scenario.road.length_m);
    RequireWithin("the stop's duration in seconds", stop->duration_s, 0, 3600);
    RequireWithin("the distance reversed in metres", stop->reverse_m, 0, 50);
  }
  for (const v1::Camera& camera : scenario.rig.cameras()) {
    RequireWithin("a camera's width in pixels", camera.width(), 16, 8192);
    RequireWithin("a camera's height in pixels", camera.height(), 8, 8192);
    RequireWithin("a camera's height above the road in metres", camera.position().z(), 0.2, 10);
    if (camera.has_wide_lens()) throw InputError("a fisheye or rational lens cannot be simulated; give a plain one");
  }
  return scenario;
}

GeographicLib::LocalCartesian TangentPlane(const RoadOptions& road) { return {road.lat, road.lon, road.height_m}; }

}  // namespace

Drive::Drive(Scenario scenario)
    : scenario_(Checked(std::move(scenario))),
      road_(scenario_.road),
      journey_(road_, scenario_.driving, scenario_.seed),
      true_rig_(TrueRig(scenario_)),
      shots_(PlanShots(scenario_, journey_)) {
  log_.set_drive_id(fmt::format("simulated-{}-{}", scenario_.road.seed, scenario_.seed));
  *log_.mutable_rig() = scenario_.rig;
  log_.set_start_time(start_time());
  log_.set_end_time(end_time());
  RecordFixes(*this, journey_, log_);
  RecordVehicleSamples(scenario_, journey_, log_);
}

Drive::~Drive() = default;

const Renderer& Drive::renderer() const {
  std::call_once(renderer_made_, [this] {
    renderer_ = std::make_unique<Renderer>(road_, journey_, true_rig_, scenario_.pictures, scenario_.seed);
  });
  return *renderer_;
}

cv::Mat3b Drive::Render(const Shot& shot) const { return renderer().Render(shot.camera, shot.time - start_time()); }

std::string Drive::RenderJpeg(const Shot& shot) const {
  return EncodeJpeg(Render(shot), scenario_.capture.jpeg_quality);
}

v1::Segment Drive::MakeSegment(Stretch stretch, int sequence) const {
  constexpr int kRepeatedFrames = 8;
  constexpr double kLogMarginS = 2;
  const double from_time = TimeAt(stretch.from_m);
  const double to_time = TimeAt(stretch.to_m);
  const auto owned = std::ranges::lower_bound(shots_, from_time, {}, &Shot::time);
  const auto last = std::ranges::lower_bound(shots_, to_time, {}, &Shot::time);
  auto first = owned;
  for (int repeated = 0; repeated < kRepeatedFrames && first != shots_.begin(); ++repeated) {
    first = std::ranges::lower_bound(shots_, std::prev(first)->time, {}, &Shot::time);
  }

  v1::Segment segment;
  segment.set_version(kFormatVersion);
  v1::SegmentLog& log = *segment.mutable_log();
  log.set_drive_id(log_.drive_id());
  log.set_sequence(sequence);
  *log.mutable_rig() = log_.rig();
  log.set_start_time(from_time);
  log.set_end_time(to_time);
  const double earliest = (first == owned ? from_time : first->time) - kLogMarginS;
  drive::AppendReadings(log_, log, {earliest, to_time + kLogMarginS});

  for (auto shot = first; shot < last; ++shot) {
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(shot->time);
    frame.set_camera(shot->camera);
  }
  tbb::parallel_for(0, segment.frames_size(),
                    [&](int i) { segment.mutable_frames(i)->set_image(RenderJpeg(first[i])); });
  return segment;
}

double Drive::DemHeightAt(LatLon place) const {
  constexpr double kErrorLengthM = 100;
  constexpr double kNoiseSigma = 0.43;
  const Eigen::Vector2d world = WorldOf(place);
  return road_.SoundHeightAt(road_.centre_line().RoadPointOf(world)) +
         scenario_.dem_error_m / kNoiseSigma *
             Noise(SeedAt(scenario_.road.seed, 6), world.x() / kErrorLengthM, world.y() / kErrorLengthM);
}

Eigen::Isometry3d Drive::WorldFromCamera(int camera, double time) const {
  return WorldFromVehicle(time) * VehicleFromCamera(true_rig_.cameras(camera)) *
         Shake(scenario_.pictures.shake_deg, time - start_time());
}

v1::Pose Drive::PoseAt(double time) const {
  constexpr double kMetreOfLatitudeDeg = 1e-5;
  const Eigen::Isometry3d world_from_vehicle = WorldFromVehicle(time);
  const Eigen::Vector3d angles = AnglesOf(world_from_vehicle.linear());
  const LatLon place = LatLonOf(world_from_vehicle.translation().head<2>());
  // Away from the road's start, true north is not quite the world's y.
  const Eigen::Vector2d north = WorldOf({place.lat + kMetreOfLatitudeDeg, place.lon}) - WorldOf(place);
  v1::Pose pose;
  pose.set_time(time);
  pose.set_lat(place.lat);
  pose.set_lon(place.lon);
  pose.set_height_m(world_from_vehicle.translation().z());
  pose.set_roll_deg(Degrees(angles[0]));
  pose.set_pitch_deg(Degrees(angles[1]));
  pose.set_heading_deg(std::fmod(Degrees(std::atan2(north.y(), north.x()) - angles[2]) + 360, 360));
  return pose;
}

double Drive::HeightAt(const Eigen::Vector2d& world) const {
  return road_.HeightAt(road_.centre_line().RoadPointOf(world));
}

cv::Vec3f Drive::ColourAt(const Eigen::Vector2d& world, double pixel_m) const {
  const Colour colour = renderer().ColourAt(road_.centre_line().RoadPointOf(world), pixel_m);
  return {colour[0], colour[1], colour[2]};
}

LatLon Drive::LatLonOf(const Eigen::Vector2d& world) const {
  LatLon place;
  double height_m = 0;
  TangentPlane(scenario_.road).Reverse(world.x(), world.y(), 0, place.lat, place.lon, height_m);
  return place;
}

Eigen::Vector2d Drive::WorldOf(LatLon place) const {
  const GeographicLib::LocalCartesian plane = TangentPlane(scenario_.road);
  Eigen::Vector3d local;
  plane.Forward(place.lat, place.lon, scenario_.road.height_m, local.x(), local.y(), local.z());
  // The Earth has curved away below the plane; go back up to it.
  plane.Forward(place.lat, place.lon, scenario_.road.height_m - local.z(), local.x(), local.y(), local.z());
  return local.head<2>();
}

}  // namespace roadweave::sim
