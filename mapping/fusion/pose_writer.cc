#include "mapping/fusion/pose_writer.h"

#include <algorithm>
#include <cmath>

#include "common/camera/mount.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

v1::WayPosition PositionOn(const osm::Way& way, const OnRoad& on_road) {
  v1::WayPosition position;
  position.set_way_id(way.id);
  position.set_distance_m(on_road.distance_m);
  position.set_backward(on_road.lane_id.backward);
  position.set_lane(on_road.lane_id.index + 1);
  return position;
}

v1::Way Describe(const osm::Way& way) {
  v1::Way message;
  message.set_id(way.id);
  message.set_name(way.name);
  message.set_ref(way.ref);
  message.set_highway(way.highway);
  message.set_bridge(way.bridge);
  message.set_tunnel(way.tunnel);
  return message;
}

}  // namespace

PoseWriter::PoseWriter(const v1::SegmentLog& log, const Solution& own, std::span<const Seam> seams)
    : sequence_(log.sequence()), own_(own), seams_(seams) {
  for (std::size_t camera = 0; camera < own.estimate.vehicle_from_camera.size(); ++camera) {
    vehicle_from_camera_.push_back(MountAt(camera, log.start_time()));
  }
  const auto& cameras = log.rig().cameras();
  const auto downward = std::ranges::find_if(cameras, LooksDown);
  if (downward != cameras.end()) main_camera_ = downward - cameras.begin();
}

Eigen::Isometry3d PoseWriter::MountAt(std::size_t camera, double time) const {
  Eigen::Isometry3d mount = own_.estimate.vehicle_from_camera[camera];
  for (const Seam& seam : seams_) {
    mount = Interpolate(mount, seam.solution().estimate.vehicle_from_camera[camera],
                        seam.WeightAt(sequence_, time, own_.trajectory));
  }
  return mount;
}

Eigen::Isometry3d PoseWriter::MapFromVehicleAt(double time) const {
  Eigen::Isometry3d pose = own_.trajectory.MapFromVehicleAt(time);
  for (const Seam& seam : seams_) {
    const double weight = seam.WeightAt(sequence_, time, own_.trajectory);
    if (weight > 0) pose = Interpolate(pose, seam.solution().PoseIn(own_.gps.frame, time), weight);
  }
  if (seams_.empty() || vehicle_from_camera_.empty()) return pose;
  // The mount fades too, but a segment states only one. The vehicle's pose takes up the difference, so that the
  // camera's path has no step between segments.
  return pose * MountAt(main_camera_, time) * vehicle_from_camera_[main_camera_].inverse();
}

v1::Pose PoseWriter::PoseAt(double time, google::protobuf::RepeatedPtrField<v1::Way>& ways) const {
  const Eigen::Isometry3d map_from_vehicle = MapFromVehicleAt(time);
  const Place place = own_.gps.frame.Locate(map_from_vehicle.translation().head<2>());
  const Eigen::Vector3d angles = AnglesOf(map_from_vehicle.linear());
  const Vector6d variance = own_.trajectory.VarianceAt(time);

  v1::Pose pose;
  pose.set_time(time);
  pose.set_lat(place.lat);
  pose.set_lon(place.lon);
  pose.set_height_m(map_from_vehicle.translation().z());
  pose.set_roll_deg(Degrees(angles[kRoll]));
  pose.set_pitch_deg(Degrees(angles[kPitch]));
  pose.set_heading_deg(std::fmod(450 + Degrees(place.convergence_rad - angles[kYaw]), 360));
  pose.set_sigma_m(std::sqrt(variance[kX] + variance[kY]));
  pose.set_sigma_height_m(std::sqrt(variance[kZ]));
  pose.set_sigma_heading_deg(Degrees(std::sqrt(variance[kYaw])));

  const auto on_road = own_.roads ? own_.roads->At(time, map_from_vehicle.translation().head<2>()) : std::nullopt;
  if (!on_road) return pose;
  const osm::Way& way = own_.roads->RoadOf(*on_road).way();
  *pose.mutable_way() = PositionOn(way, *on_road);
  if (std::ranges::find(ways, way.id, &v1::Way::id) == ways.end()) *ways.Add() = Describe(way);
  return pose;
}

}  // namespace roadweave::fusion
