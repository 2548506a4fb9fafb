#pragma once

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

#include "common/camera/calibration.h"
#include "proto/segment.pb.h"

namespace roadweave {

// How the camera moved while its rows were read.
struct Readout {
  // Times the way in which the rows follow one another in the picture. Zero for a global shutter.
  Eigen::Vector2d duration_s = Eigen::Vector2d::Zero();
  double speed_mps = 0;
  double turn_rps = 0;
};

// By the speed and the rate of turn that the log shows at that time.
Readout ReadoutAt(const v1::SegmentLog& log, const v1::Camera& camera, double time);

// Redrawing moves all points as if they lay in the road's plane, which leaves a downward camera's relief too deep or
// too shallow by the share of the picture that passes during the readout. This factor puts it right.
double ReliefScale(const v1::Camera& camera, const Readout& readout);

// Redraws pictures as the camera's plain lens would have taken them, all at the instant of their middle row.
class Straightener {
 public:
  // The pictures are `reduction` times smaller than the camera's.
  Straightener(Calibration source, v1::Camera camera, int reduction = 1);

  // A rolling shutter is corrected exactly for the road's plane and for what is far away.
  cv::Mat Redraw(const cv::Mat& picture, const Readout& readout = {}) const;

 private:
  Calibration source_;
  v1::Camera camera_;
  Lens lens_;
};

}  // namespace roadweave
