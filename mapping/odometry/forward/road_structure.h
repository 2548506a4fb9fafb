#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mapping/odometry/forward/corners.h"
#include "mapping/odometry/forward/five_point.h"
#include "proto/motion.pb.h"

// What the road's structure adds to a forward camera's odometry.
namespace roadweave::odometry::forward {

// Looks for the road's axes every few metres of a chain. Fusion compares them with the direction of the mapped road,
// which does not drift.
class RoadAxesLog {
 public:
  explicit RoadAxesLog(const ForwardView& view) : view_(view) {}

  void Add(const Link& link, const Pyramid& frame);
  const std::vector<v1::RoadAxes>& sightings() const { return sightings_; }

 private:
  const ForwardView& view_;
  double since_last_look_m_ = 0;
  std::vector<v1::RoadAxes> sightings_;
};

// Once the rotation is known, two points give the direction of travel. With samples so small, the scenery is found even
// where most points are on traffic, as long as no other motion near `expected` has more.
std::optional<Eigen::Vector3d> DirectionFromTwoPoints(std::span<const RayPair> pairs, const Heading& expected,
                                                      double tolerance_rad);

// A step whose rotation comes from the road's axes in both frames, which moving traffic cannot mislead.
std::optional<Step> GuessFromStructure(const Pyramid& reference, const std::vector<Corner>& corners,
                                       const Pyramid& frame, const Step& predicted, const ForwardView& view);

}  // namespace roadweave::odometry::forward
