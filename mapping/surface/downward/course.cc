#include "mapping/surface/downward/course.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>

#include "common/geometry/transform.h"

namespace roadweave::reconstruction {
namespace {

// The road that one keyframe shows, in the chain's frame.
struct Footprint {
  const v1::Keyframe* keyframe;
  Eigen::Vector3d up;
  std::array<Eigen::Vector3d, 4> corners;
  std::array<Eigen::Vector3d, 4> edge_middles;
  Eigen::Vector3d centre;
  // From the first footprint of its course.
  double travelled_m = 0;
};

Eigen::Isometry3d SwayOf(const v1::Keyframe& keyframe) {
  return keyframe.has_sway() ? FromProto(keyframe.sway()) : Eigen::Isometry3d::Identity();
}

Viewpoint ViewpointOf(const v1::Keyframe& keyframe, const Eigen::AlignedBox3d& bounds, double along_m) {
  // Relief and bends move the edge of the view a little.
  const double margin_m = 0.02 * bounds.sizes().x();
  return {(FromProto(keyframe.chain_from_camera()) * SwayOf(keyframe)).inverse(), along_m + bounds.min().x() - margin_m,
          along_m + bounds.max().x() + margin_m};
}

Footprint FootprintOf(const v1::Keyframe& keyframe, const Lens& lens, cv::Size picture) {
  const Eigen::Isometry3d chain_from_camera = FromProto(keyframe.chain_from_camera());
  const Eigen::Vector3d normal = FromProto(keyframe.ground_normal());
  const Eigen::Isometry3d sway = SwayOf(keyframe);
  const double height_m = keyframe.ground_distance_m() + normal.dot(sway.translation());
  const auto ground = [&](double x_share, double y_share) -> Eigen::Vector3d {
    // Road seen at a flatter angle than this is too coarse to be of use.
    constexpr double kMinDescent = 0.5;
    const Eigen::Vector3d ray =
        sway.linear() * lens.RayOf({x_share * picture.width, y_share * picture.height}).normalized();
    return chain_from_camera * (sway.translation() + ray * height_m / std::max(-normal.dot(ray), kMinDescent));
  };
  Footprint footprint{.keyframe = &keyframe,
                      .up = chain_from_camera.linear() * normal,
                      .corners = {ground(0, 0), ground(1, 0), ground(1, 1), ground(0, 1)},
                      .edge_middles = {ground(0.5, 0), ground(1, 0.5), ground(0.5, 1), ground(0, 0.5)},
                      .centre = Eigen::Vector3d::Zero()};
  for (const Eigen::Vector3d& middle : footprint.edge_middles) footprint.centre += middle / 4;
  return footprint;
}

// A straight line fitted to the footprints near a point of the course, which smooths them and carries on past the ends.
Eigen::Isometry3d StationAt(std::span<const Footprint> footprints, double travelled_m, double smoothing_m) {
  Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
  Eigen::Matrix<double, 2, 3> right_side = Eigen::Matrix<double, 2, 3>::Zero();
  Eigen::Vector3d up = Eigen::Vector3d::Zero();
  for (const Footprint& footprint : footprints) {
    const Eigen::Vector2d powers(1, footprint.travelled_m - travelled_m);
    const double weight = std::exp(-0.5 * std::pow(powers[1] / smoothing_m, 2));
    normal += weight * powers * powers.transpose();
    right_side += weight * powers * footprint.centre.transpose();
    up += weight * footprint.up;
  }
  const Eigen::Matrix<double, 2, 3> line = normal.inverse() * right_side;
  Eigen::Matrix3d axes;
  axes.col(0) = line.row(1).normalized();
  axes.col(1) = up.cross(axes.col(0)).normalized();
  axes.col(2) = axes.col(0).cross(axes.col(1));
  return MakeTransform(axes, line.row(0));
}

// The bounds of some of a footprint's points in the frame of the station under it.
Eigen::AlignedBox3d BoundsOf(std::span<const Eigen::Vector3d> points, const Eigen::Isometry3d& chain_from_station) {
  Eigen::AlignedBox3d bounds;
  for (const Eigen::Vector3d& point : points) bounds.extend(chain_from_station.inverse() * point);
  return bounds;
}

Course CourseThrough(std::span<Footprint> footprints, double station_spacing_m) {
  footprints.front().travelled_m = 0;
  for (std::size_t i = 1; i < footprints.size(); ++i) {
    footprints[i].travelled_m =
        footprints[i - 1].travelled_m + (footprints[i].centre - footprints[i - 1].centre).norm();
  }
  const double smoothing_m = (footprints.front().corners[0] - footprints.front().corners[2]).norm() / 3;

  Course course{.ribbon = {.station_spacing_m = station_spacing_m}};
  double lead_m = 0;
  for (const Footprint& footprint : footprints) {
    const Eigen::Isometry3d station = StationAt(footprints, footprint.travelled_m, smoothing_m);
    const Eigen::AlignedBox3d inner = BoundsOf(footprint.edge_middles, station);
    const Eigen::AlignedBox3d outer = BoundsOf(footprint.corners, station).merged(inner);
    if (course.shots.empty()) lead_m = -inner.min().x();
    course.width_m += inner.sizes().y() / footprints.size();
    course.view_length_m += inner.sizes().x() / footprints.size();
    course.shots.push_back(
        {footprint.keyframe, ViewpointOf(*footprint.keyframe, outer, lead_m + footprint.travelled_m)});
  }

  const int spans =
      static_cast<int>(std::ceil((footprints.back().travelled_m + course.view_length_m) / station_spacing_m));
  for (int station = 0; station <= spans; ++station) {
    course.ribbon.chain_from_station.push_back(
        StationAt(footprints, station * station_spacing_m - lead_m, smoothing_m));
  }
  return course;
}

// A hand turns the camera as well as moving it, so its view may wander any way. This course follows the camera's steady
// stand-in instead, to and fro alike, and is as wide as all the views together.
Course HandHeldCourse(std::span<Footprint> footprints, double station_spacing_m) {
  constexpr double kSmoothingM = 1;
  // The stand-in faces along its line, and its first step sets which way that is.
  std::optional<Eigen::Vector3d> ahead_in_camera;
  for (std::size_t i = 0; i < footprints.size(); ++i) {
    Footprint& footprint = footprints[i];
    const Eigen::Isometry3d steady = FromProto(footprint.keyframe->chain_from_camera());
    footprint.centre = steady.translation() - footprint.keyframe->ground_distance_m() * footprint.up;
    if (i == 0) continue;
    const Eigen::Vector3d step = steady.linear().transpose() * (footprint.centre - footprints[i - 1].centre);
    if (!ahead_in_camera && !step.isZero()) ahead_in_camera = step.normalized();
    footprint.travelled_m = footprints[i - 1].travelled_m + step.dot(ahead_in_camera.value_or(step));
  }
  std::ranges::sort(footprints, {}, &Footprint::travelled_m);

  Course course{.ribbon = {.station_spacing_m = station_spacing_m}};
  std::vector<Eigen::AlignedBox3d> views;
  Eigen::AlignedBox3d whole;
  for (const Footprint& footprint : footprints) {
    views.push_back(BoundsOf(footprint.corners, StationAt(footprints, footprint.travelled_m, kSmoothingM)));
    whole.extend(views.back().translated(footprint.travelled_m * Eigen::Vector3d::UnitX()));
    course.view_length_m += views.back().sizes().x() / footprints.size();
  }
  course.width_m = whole.sizes().y();
  for (std::size_t i = 0; i < footprints.size(); ++i) {
    const v1::Keyframe& keyframe = *footprints[i].keyframe;
    course.shots.push_back({&keyframe, ViewpointOf(keyframe, views[i], footprints[i].travelled_m - whole.min().x())});
  }
  for (int station = 0; (station - 1) * station_spacing_m < whole.sizes().x(); ++station) {
    course.ribbon.chain_from_station.push_back(
        StationAt(footprints, whole.min().x() + station * station_spacing_m, kSmoothingM) *
        Eigen::Translation3d(0, whole.center().y(), 0));
  }
  return course;
}

}  // namespace

std::vector<Course> CoursesOf(const v1::Chain& chain, cv::Size picture, double station_spacing_m) {
  std::vector<Footprint> footprints;
  for (const v1::Keyframe& keyframe : chain.keyframes()) {
    footprints.push_back(FootprintOf(keyframe, FromProto(chain.lens()), picture));
  }
  if (!footprints.empty() && chain.keyframes(0).has_sway()) return {HandHeldCourse(footprints, station_spacing_m)};
  const auto turns_back = [&](std::size_t at) {
    return (footprints[at].centre - footprints[at - 1].centre).dot(footprints[at + 1].centre - footprints[at].centre) <
           0;
  };

  std::vector<Course> courses;
  std::size_t first = 0;
  for (std::size_t last = 1; last < footprints.size(); ++last) {
    if (last + 1 < footprints.size() && !turns_back(last)) continue;
    courses.push_back(CourseThrough(std::span(footprints).subspan(first, last - first + 1), station_spacing_m));
    first = last;
  }
  return courses;
}

}  // namespace roadweave::reconstruction
