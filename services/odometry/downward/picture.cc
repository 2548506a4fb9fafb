#include "services/odometry/downward/picture.h"

#include <algorithm>

#include "common/grain/grain.h"

namespace roadweave::odometry {

int TrackingReduction(const v1::Camera& camera) {
  // Patches are placed to a fiftieth of a pixel, so more pixels than this cost time and add nothing.
  constexpr unsigned kMinShortSidePx = 400;
  constexpr int kMaxReduction = 8;
  int reduction = 1;
  while (reduction < kMaxReduction && std::min(camera.width(), camera.height()) >= 2 * reduction * kMinShortSidePx) {
    reduction *= 2;
  }
  return reduction;
}

Picture MakePicture(const cv::Mat& reduced_grey) {
  if (reduced_grey.empty()) return {};
  // Rounding to eight bits alone leaves this much noise.
  constexpr float kNoiseFloor = 0.3F;
  cv::Mat1f values;
  reduced_grey.convertTo(values, CV_32F);
  const cv::Mat1f half = Halved(values);
  Picture picture{.fine = GrainOf(values, kNoiseFloor), .coarse = GrainOf(half, kNoiseFloor / 2)};
  half.convertTo(picture.brightness, CV_8U);
  return picture;
}

}  // namespace roadweave::odometry
