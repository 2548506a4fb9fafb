#include "services/reconstruction/downward/course.h"

#include <algorithm>
#include <array>
#include <cmath>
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

Footprint FootprintOf(const v1::Keyframe& keyframe, const Lens& lens, cv::Size picture) {
  const Eigen::Isometry3d chain_from_camera = FromProto(keyframe.chain_from_camera());
  const Eigen::Vector3d normal = FromProto(keyframe.ground_normal());
  const auto ground = [&](double x_share, double y_share) -> Eigen::Vector3d {
    // Road seen at a flatter angle than this is too coarse to be of use.
    constexpr double kMinDescent = 0.5;
    const Eigen::Vector3d ray = lens.RayOf({x_share * picture.width, y_share * picture.height}).normalized();
    return chain_from_camera * (ray * keyframe.ground_distance_m() / std::max(-normal.dot(ray), kMinDescent));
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
    // Relief and bends move the edge of the view a little.
    const double margin_m = 0.02 * outer.sizes().x();
    const double along_m = lead_m + footprint.travelled_m;
    course.shots.push_back({footprint.keyframe,
                            {FromProto(footprint.keyframe->chain_from_camera()).inverse(),
                             along_m + outer.min().x() - margin_m, along_m + outer.max().x() + margin_m}});
  }

  const int spans =
      static_cast<int>(std::ceil((footprints.back().travelled_m + course.view_length_m) / station_spacing_m));
  for (int station = 0; station <= spans; ++station) {
    course.ribbon.chain_from_station.push_back(
        StationAt(footprints, station * station_spacing_m - lead_m, smoothing_m));
  }
  return course;
}

}  // namespace

std::vector<Course> CoursesOf(const v1::Chain& chain, cv::Size picture, double station_spacing_m) {
  std::vector<Footprint> footprints;
  for (const v1::Keyframe& keyframe : chain.keyframes()) {
    footprints.push_back(FootprintOf(keyframe, FromProto(chain.lens()), picture));
  }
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
