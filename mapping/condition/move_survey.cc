#include "mapping/condition/move_survey.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/input_error.h"
#include "common/geo/earth.h"
#include "common/geo/find_pose.h"
#include "common/geometry/transform.h"
#include "mapping/condition/axis.h"
#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/model/lane.h"

namespace roadweave::condition {
namespace {

// As in placing, the scale is that of the road within about this distance.
constexpr double kScaleReachM = 12;
constexpr double kShortestTravelM = 0.05;

double CameraHeightM(const v1::Poses& poses) {
  double mean_m = 0;
  for (const v1::Transform& mount : poses.vehicle_from_camera()) {
    mean_m += FromProto(mount).translation().z() / poses.vehicle_from_camera_size();
  }
  return mean_m;
}

const v1::Pose& PoseAtTime(const v1::Poses& poses, double time) {
  if (const v1::Pose* pose = FindPose(poses, time)) return *pose;
  throw InputError("a survey does not belong to its segment's poses: reprocess the drive from its frames");
}

// How the road moves on Earth. Each part of it goes with the vehicle that saw it.
class RoadMotion {
 public:
  RoadMotion(const v1::Survey& survey, const v1::Poses& from, const v1::Poses& to) {
    std::vector<Eigen::Isometry3d> before;
    std::vector<Eigen::Isometry3d> after;
    for (const v1::LaneAxis::Arrival& arrival : survey.axis().arrivals()) {
      seen_at_m_.push_back(arrival.along_m() + survey.cameras_ahead_m());
      before.push_back(EarthFromVehicle(PoseAtTime(from, arrival.spot().time())));
      after.push_back(EarthFromVehicle(PoseAtTime(to, arrival.spot().time())));
    }
    for (std::size_t i = 0; i < seen_at_m_.size(); ++i) {
      const std::size_t first = std::ranges::lower_bound(seen_at_m_, seen_at_m_[i] - kScaleReachM) - seen_at_m_.begin();
      const std::size_t last =
          std::ranges::upper_bound(seen_at_m_, seen_at_m_[i] + kScaleReachM) - seen_at_m_.begin() - 1;
      const double before_m = (before[last].translation() - before[first].translation()).norm();
      const double after_m = (after[last].translation() - after[first].translation()).norm();
      // A longer path means a larger road, which lies further below the cameras.
      const double scale = before_m > kShortestTravelM ? after_m / before_m : 1;
      const Eigen::Translation3d lift(0, 0, CameraHeightM(to) - scale * CameraHeightM(from));
      motions_.push_back(after[i] * lift * before[i].inverse());
    }
  }

  // Takes and gives latitude, longitude and height.
  Eigen::Vector3d Move(double along_m, LatLon place, double height_m) const {
    const std::size_t after = std::clamp<std::size_t>(
        std::ranges::lower_bound(seen_at_m_, along_m) - seen_at_m_.begin(), 1, seen_at_m_.size() - 1);
    const double share =
        std::clamp((along_m - seen_at_m_[after - 1]) / (seen_at_m_[after] - seen_at_m_[after - 1]), 0.0, 1.0);
    const Eigen::Vector3d point = EarthFromLocal(place.lat, place.lon, height_m).translation();
    return GeodeticOf((1 - share) * (motions_[after - 1] * point) + share * (motions_[after] * point));
  }

 private:
  std::vector<double> seen_at_m_;
  std::vector<Eigen::Isometry3d> motions_;
};

void MoveHeights(const Lane& lane, const RoadMotion& motion, v1::LaneHeights& heights) {
  std::vector<float> heights_m = DecodeHeights(heights.heights());
  const std::size_t columns = heights.columns();
  const auto rise_at = [&](LanePoint point) {
    const v1::Spot spot = lane.SpotAt(point);
    return motion.Move(point.along_m, {spot.lat(), spot.lon()}, spot.height_m()).z() - spot.height_m();
  };
  // The base takes the metres, so that the floats keep their hundredths of a millimetre.
  const double base_rise_m = rise_at({lane.driven_from_m(), 0});
  heights.set_base_m(heights.base_m() + base_rise_m);
  for (std::size_t row = 0; columns > 0 && row < heights_m.size() / columns; ++row) {
    const double along_m = (row + 0.5) * heights.cell_m();
    const double rise_m = rise_at({along_m, 0});
    const double rise_per_m_left = rise_at({along_m, 1}) - rise_m;
    for (std::size_t column = 0; column < columns; ++column) {
      const double left_m = heights.left_edge_m() - (column + 0.5) * heights.cell_m();
      heights_m[row * columns + column] += static_cast<float>(rise_m - base_rise_m + left_m * rise_per_m_left);
    }
  }
  *heights.mutable_heights() = EncodeHeights(heights_m);
}

v1::LaneAxis MovedAxis(v1::LaneAxis axis, const Lane& lane, const RoadMotion& motion, const v1::Poses& to) {
  const v1::Pose& origin = PoseAtTime(to, axis.arrivals(0).spot().time());
  axis.set_lat(origin.lat());
  axis.set_lon(origin.lon());
  const LocalPlane plane({origin.lat(), origin.lon()});
  for (int node = 0; node < axis.east_m_size(); ++node) {
    const v1::Spot spot = lane.SpotAt({node * axis.step_m(), 0});
    const Eigen::Vector3d moved = motion.Move(node * axis.step_m(), {spot.lat(), spot.lon()}, spot.height_m());
    const Eigen::Vector2d in_plane = plane.Forward({moved.x(), moved.y()});
    axis.set_east_m(node, static_cast<float>(in_plane.x()));
    axis.set_north_m(node, static_cast<float>(in_plane.y()));
  }
  for (v1::LaneAxis::Arrival& arrival : *axis.mutable_arrivals()) {
    *arrival.mutable_spot() = SpotOf(PoseAtTime(to, arrival.spot().time()), to);
  }
  return axis;
}

bool HaveSamePath(const v1::Poses& a, const v1::Poses& b) {
  return std::ranges::equal(a.owned(), b.owned(), [](const v1::Pose& one, const v1::Pose& other) {
    return one.SerializeAsString() == other.SerializeAsString();
  });
}

}  // namespace

v1::Survey MoveSurvey(v1::Survey survey, const v1::Poses& from, const v1::Poses& to) {
  if (!survey.has_axis() || HaveSamePath(from, to)) return survey;
  const v1::LaneAxis axis = survey.axis();
  const Lane lane(axis);
  const RoadMotion motion(survey, from, to);
  if (survey.has_heights()) MoveHeights(lane, motion, *survey.mutable_heights());
  *survey.mutable_axis() = MovedAxis(axis, lane, motion, to);
  return survey;
}

}  // namespace roadweave::condition
