#pragma once

#include <array>
#include <span>
#include <vector>

#include "mapping/surface/dense/viewpoint.h"

namespace roadweave::reconstruction {

// Each level of matching has samples twice as far apart as the one before.
inline constexpr int kMatchLevels = 3;

// A frame made ready for matching.
struct GrainView {
  Viewpoint viewpoint;
  // That of the first level.
  Lens lens;
  // Two channels: the grain and its light.
  std::array<cv::Mat, kMatchLevels> levels;
};

// `picture` is the first level, with about one pixel to a sample. `light`, of any size, is how bright the
// frame is there, less its grain. It is 0 where the frame is of no use.
GrainView MakeGrainView(const Viewpoint& viewpoint, const Lens& lens, cv::Mat1f picture, float noise_floor,
                        const cv::Mat1b& light);

// What the views say of an assumed relief, summed over cells of two by two samples.
struct Evidence {
  // The views correlate by agreement / (agreement + misfit).
  cv::Mat1f agreement;
  cv::Mat1f misfit;
  // The Gauss-Newton step of the relief, in metres, is pull / stiffness.
  cv::Mat1f pull;
  cv::Mat1f stiffness;
  // The square of the grain's slope along the ribbon, per metre.
  cv::Mat1f steepness;
};

// Compares one level of some views over one grid of samples, for any relief.
class Comparison {
 public:
  Comparison(std::span<const GrainView* const> views, int level, const Ribbon& ribbon, const RibbonGrid& samples);

  // `relief_m` has the size of the evidence, or any other that covers the same ground.
  Evidence At(const cv::Mat1f& relief_m) const;

  // The same over some cells of the evidence only.
  Comparison Part(const cv::Rect& cells) const;

  cv::Size cells() const { return samples_ / 2; }
  double sample_m() const { return sample_m_; }

 private:
  Comparison(cv::Size samples, double sample_m) : samples_(samples), sample_m_(sample_m), rows_(samples.height) {}

  cv::Size samples_;
  double sample_m_;
  std::vector<std::vector<GrainRow>> rows_;
};

}  // namespace roadweave::reconstruction
