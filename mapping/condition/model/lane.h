#pragma once

#include <vector>

#include <Eigen/Core>

#include "mapping/condition/model/local_plane.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// Wheel paths lie this far either side of the vehicle's centre line.
inline constexpr double kWheelPathM = 0.85;

struct LanePoint {
  double along_m = 0;
  double left_m = 0;
};

// Converts between lane coordinates and Earth; see proto/survey.proto.
class Lane {
 public:
  // The axis at some distance along it, in the lane's plane.
  struct Frame {
    Eigen::Vector2d origin;
    Eigen::Vector2d ahead;
    // Positive in a left bend.
    double curvature_per_m = 0;

    Eigen::Vector2d PointAt(double left_m) const { return origin + left_m * LeftOf(ahead); }
    // Metres of road per metre of axis: less than 1 on the inside of a bend.
    double StretchAt(double left_m) const { return 1 - curvature_per_m * left_m; }
  };

  // The axis must outlive it. Throws InputError if the axis is damaged.
  explicit Lane(const v1::LaneAxis& axis);

  const LocalPlane& plane() const { return plane_; }
  double length_m() const { return (nodes_.size() - 1) * axis_->step_m(); }
  // The part that was driven.
  double driven_from_m() const { return axis_->arrivals().begin()->along_m(); }
  double driven_to_m() const { return axis_->arrivals().rbegin()->along_m(); }

  // Past its ends the axis goes straight on.
  Frame FrameAt(double along_m) const;
  LatLon PlaceOf(LanePoint point) const { return plane_.Reverse(FrameAt(point.along_m).PointAt(point.left_m)); }
  // By the nearest part of the axis.
  LanePoint PointOf(LatLon place) const;

  // Its time is the rear axle's arrival, and its height that of the vehicle frame then.
  v1::Spot SpotAt(LanePoint point) const;

 private:
  const v1::LaneAxis* axis_;
  LocalPlane plane_;
  std::vector<Eigen::Vector2d> nodes_;
  std::vector<Eigen::Vector2d> tangents_;
};

}  // namespace roadweave::condition
