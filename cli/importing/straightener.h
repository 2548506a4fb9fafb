#pragma once

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

#include "common/calibration/calibration_file.h"
#include "proto/rig.pb.h"

namespace roadweave::importing {

// The lens itself if a rig can hold it. Otherwise one without distortion, of no more than 100 degrees across.
Lens RigLensFor(const calibration::Calibration& source);

// How the camera moved while its rows were read.
struct Readout {
  // Times the way in which the rows follow one another in the picture. Zero for a global shutter.
  Eigen::Vector2d duration_s = Eigen::Vector2d::Zero();
  double speed_mps = 0;
  double turn_rps = 0;
};

// Redraws pictures as the rig's camera would have taken them, all at the instant of their middle row.
class Straightener {
 public:
  Straightener(calibration::Calibration source, v1::Camera camera);

  // A rolling shutter is corrected exactly for the road's plane and for what is far away.
  cv::Mat Redraw(const cv::Mat& picture, const Readout& readout = {});

 private:
  calibration::Calibration source_;
  v1::Camera camera_;
  // For each pixel, its ideal coordinates, and its place in the source when nothing moves. Made when first needed.
  cv::Mat2f ideals_;
  cv::Mat2f still_map_;
};

}  // namespace roadweave::importing
