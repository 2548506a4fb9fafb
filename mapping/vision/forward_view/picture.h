#pragma once

#include <limits>

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

#include "common/camera/lens.h"

namespace roadweave {

// One channel of a frame at some size, with the lens that fits that size.
struct Picture {
  // At least 2 by 2.
  cv::Mat1b pixels;
  Lens lens;
  // In ideal coordinates. Further out, the distortion polynomial may fold rays back into the picture.
  float field_radius = std::numeric_limits<float>::max();

  // The next level of a Gaussian pyramid, whose pixel (x, y) lies on this one's (2x, 2y).
  Picture Halved() const;
};

// Fills `samples`, which must be continuous, with what the picture shows along each ray
// camera_from_grid * (column, row, 1). That covers an affine patch, a line on the road and a plane's homography.
// Interpolation is bilinear. Rays outside the picture, or behind it, get a pixel of its border.
void SampleGrid(const Picture& picture, const Eigen::Matrix3f& camera_from_grid, cv::Mat1f& samples);

// The same without SIMD.
void SampleGridPlain(const Picture& picture, const Eigen::Matrix3f& camera_from_grid, cv::Mat1f& samples);

// The pixel must have a neighbour to its right and below.
inline float Bilinear(const cv::Mat1b& pixels, float x, float y) {
  const int column = static_cast<int>(x);
  const int row = static_cast<int>(y);
  const std::uint8_t* top = pixels[row] + column;
  const std::uint8_t* bottom = top + pixels.step[0];
  const float upper = top[0] + (x - column) * (top[1] - top[0]);
  const float lower = bottom[0] + (x - column) * (bottom[1] - bottom[0]);
  return upper + (y - row) * (lower - upper);
}

}  // namespace roadweave
