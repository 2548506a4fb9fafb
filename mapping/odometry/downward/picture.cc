#include "mapping/odometry/downward/picture.h"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "mapping/vision/grain/grain.h"

namespace roadweave::odometry {

int TrackingReduction(const v1::Camera& camera) {
  // More pixels than this would only make the search for a patch slower.
  constexpr unsigned kMinShortSidePx = 400;
  constexpr int kMaxReduction = 8;
  int reduction = 1;
  while (reduction < kMaxReduction && std::min(camera.width(), camera.height()) >= 2 * reduction * kMinShortSidePx) {
    reduction *= 2;
  }
  return reduction;
}

Picture MakePicture(const CameraFrames& frames, int index) {
  // Rounding to eight bits alone leaves this much noise.
  constexpr float kNoiseFloor = 0.3F;
  const int reduction = TrackingReduction(frames.camera());
  cv::Mat grey = frames.Decode(index, {.as_grey = true, .reduction = std::max(reduction / 2, 1)});
  if (grey.empty()) return {};
  cv::Mat1f values;
  grey.convertTo(values, CV_32F);

  Picture picture;
  if (reduction > 1) {
    picture.sharp = FinestGrainOf(values, kNoiseFloor);
    cv::resize(grey(cv::Rect({}, grey.size() / 2 * 2)), grey, grey.size() / 2, 0, 0, cv::INTER_AREA);
    grey.convertTo(values, CV_32F);
  }
  picture.fine = GrainOf(values, kNoiseFloor);
  values = Halved(values);
  // A covered lens leaves only the sensor's noise and the blocks of JPEG, which match by chance.
  constexpr double kLeastContrast = 1;
  cv::Scalar mean;
  cv::Scalar contrast;
  cv::meanStdDev(values, mean, contrast);
  if (contrast[0] < kLeastContrast) return {};
  picture.coarse = GrainOf(values, kNoiseFloor / 2);
  values.convertTo(picture.brightness, CV_8U);
  return picture;
}

}  // namespace roadweave::odometry
