#pragma once

#include <vector>

#include "drive/frames/camera_frames.h"
#include "mapping/surface/dense/albedo.h"
#include "mapping/surface/dense/comparison.h"
#include "mapping/surface/downward/course.h"
#include "mapping/surface/downward/picture_quality.h"

namespace roadweave::reconstruction {

// The cells of a downward strip's colour.
inline constexpr double kDownwardCellM = 0.002;

struct Views {
  GrainView grain;
  ColourView colour;
  PictureQuality quality;
};

// Decodes a chain's frames, and makes them ready for matching and blending. May be used from several threads.
class ViewMaker {
 public:
  ViewMaker(const CameraFrames& frames, const v1::Chain& chain);

  Views Make(const Shot& shot) const;

  // How many cells apart the samples of matching should be, for one to a pixel: 1 unless the camera is a coarse one.
  int cells_per_sample() const { return cells_per_sample_; }

 private:
  // A lighting in the forms that each frame needs.
  struct Light {
    double time = 0;
    double reduction = 1;
    cv::Mat for_colour;
    // The inverse of the brightness, at the size of matching.
    cv::Mat1f inverse;
    // Up to 255, at half that size.
    cv::Mat1b steadiness;
  };

  Light Prepare(const v1::Lighting& lighting) const;

  const CameraFrames& frames_;
  Lens lens_;
  // How many times smaller than the frames the pictures of blending and of matching are.
  int colour_reduction_ = 1;
  int match_reduction_ = 1;
  int cells_per_sample_ = 1;
  cv::Size match_size_;
  std::vector<Light> lights_;
  ShadeTint tint_;
};

}  // namespace roadweave::reconstruction
