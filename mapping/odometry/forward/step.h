#pragma once

#include <optional>

#include <Eigen/Geometry>

#include "mapping/odometry/forward/travel.h"

namespace roadweave::odometry::forward {

using Vector5d = Eigen::Matrix<double, 5, 1>;
using Matrix5d = Eigen::Matrix<double, 5, 5>;

// A shorter step says little of its direction, or of any corner's range.
inline constexpr double kMinBaselineM = 0.25;

// The five degrees of freedom of a motion that two pictures fix: all but its length.
struct Heading {
  Eigen::Matrix3d reference_from_current = Eigen::Matrix3d::Identity();
  // A unit vector in the reference frame. It points the vehicle's forward way, also in reverse.
  Eigen::Vector3d direction = Eigen::Vector3d::UnitZ();

  // Turns the current frame by the first three of `change`, and the direction by the last two along TangentsOf.
  Heading Moved(const Vector5d& change) const;
  // The change that moves `origin` here.
  Vector5d Minus(const Heading& origin) const;
};

// Two unit vectors at right angles to a unit vector and to each other. They vary smoothly with it, except near one
// slanted direction that is neither a camera's way of travel nor its "up".
Eigen::Matrix<double, 3, 2> TangentsOf(const Eigen::Vector3d& unit);

// A motion and the road, as expected or as measured.
struct Step {
  Heading heading;
  // Negative in reverse.
  double length_m = 0;
  // In the current frame, pointing up.
  Eigen::Vector3d ground_normal = -Eigen::Vector3d::UnitY();

  Eigen::Isometry3d ReferenceFromCurrent() const;
};

struct Estimate {
  double value = 0;
  double sigma = 0;
};

// What the pictures say of the road in one step.
struct GroundFit {
  // The step's length over the camera's distance from the plane.
  Estimate length_in_heights;
  // In the current frame: the upward normal, and the middle of the patch that was used, at a distance of 1.
  Eigen::Vector3d normal;
  Eigen::Vector3d centre_in_heights;

  // Smooth asphalt shows only lines that run along it, which match at any length. The fit then says little more than
  // where it started.
  bool TellsLength() const;
};

// All that is known of one frame's motion from its reference, which is an earlier frame of the chain.
struct Link {
  double time = 0;
  // An index into the chain's links. The first link is the chain's origin, and has no motion.
  int reference = 0;
  // Its length is provisional.
  Step step;
  Matrix5d heading_covariance = Matrix5d::Zero();

  // The witnesses of its length. The log's is the camera's own way, and negative in reverse.
  std::optional<Distance> logged;
  std::optional<GroundFit> ground;
  // This length over that of the reference's own link, from points that both steps saw.
  std::optional<Estimate> length_ratio;

  // Something lay where the rig expects the road, and moved as the road would.
  bool sees_road = false;

  bool RoadTellsLength() const { return ground && ground->TellsLength(); }
};

}  // namespace roadweave::odometry::forward
