#pragma once

#include <limits>
#include <span>
#include <vector>

#include <Eigen/Geometry>

#include "mapping/fusion/aerial/photo.h"
#include "mapping/fusion/model/trajectory.h"
#include "proto/sketch.pb.h"

namespace roadweave::fusion::aerial {

// A stretch of road as all the cameras saw it, laid on the map by the poses that are known so far.
struct SketchedRoad {
  // One cell of a sketch.
  struct Dot {
    Eigen::Vector2d place;
    float brightness = 0;
    float area_m2 = 0;
  };

  // Of its middle: when that was seen, how far it is from the drive's start, and its frame, with x along the road.
  double time = 0;
  double along_m = 0;
  Eigen::Isometry3d map_from_middle = Eigen::Isometry3d::Identity();

  std::vector<Dot> dots;
  Marking marking;

  // Draws it in cells whose axes are those of its middle.
  struct Drawing {
    Eigen::Isometry2d map_from_first_cell;
    // The brightness of each cell times the share of it that was seen, and that share.
    cv::Mat1f sum;
    cv::Mat1f share;

    // As imagery with pixels of this size would show it.
    Photo AsSeenWith(double pixel_m) const;
  };
  Drawing Draw() const;
};

// Cuts a drive into views a few metres long, and joins runs of well-marked views into anchors.
class AnchorFinder {
 public:
  // Both must outlive it.
  AnchorFinder(const Trajectory& trajectory, std::span<const Eigen::Isometry3d> vehicle_from_camera)
      : trajectory_(trajectory), vehicle_from_camera_(vehicle_from_camera) {}

  // Takes the segments in order, and leaves out road that the one before has shown. Throws InputError if a sketch is
  // damaged.
  std::vector<SketchedRoad> AnchorsOf(const v1::Sketches& segment);

 private:
  std::vector<SketchedRoad> SlicesOf(const v1::Strip& sketch) const;
  std::vector<SketchedRoad> ViewsOf(const v1::Sketches& segment);

  const Trajectory& trajectory_;
  std::span<const Eigen::Isometry3d> vehicle_from_camera_;
  double shown_until_m_ = -std::numeric_limits<double>::infinity();
};

}  // namespace roadweave::fusion::aerial
