#pragma once

#include <vector>

#include <opencv2/core/types.hpp>

#include "mapping/surface/dense/ribbon.h"
#include "mapping/surface/dense/viewpoint.h"
#include "proto/motion.pb.h"

namespace roadweave::reconstruction {

struct Shot {
  const v1::Keyframe* keyframe;
  Viewpoint viewpoint;
};

// A stretch of a chain over which the camera moved in one direction, with the ribbon that follows the middle of its
// view.
struct Course {
  // In order along the ribbon.
  std::vector<Shot> shots;
  // It starts and ends where the view does.
  Ribbon ribbon;
  // The road that stays in view, and the length of it that one frame shows.
  double width_m = 0;
  double view_length_m = 0;
};

// The chain must outlive the courses.
std::vector<Course> CoursesOf(const v1::Chain& chain, cv::Size picture, double station_spacing_m);

}  // namespace roadweave::reconstruction
