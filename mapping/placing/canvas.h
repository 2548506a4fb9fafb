#pragma once

#include <span>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "mapping/placing/mesh.h"
#include "mapping/placing/patch.h"

namespace roadweave::reconstruction {

// Blends patches of strips into a grid's cells, by their weights.
class Canvas {
 public:
  Canvas(cv::Size size, int channels);

  // A grey patch gives every channel the same.
  void DrawColour(std::span<const Triangle> triangles, const Patch& patch);
  // Heights are summed above `base_m`, since a float would lose tenths of a millimetre in a weighted sum of altitudes.
  void DrawHeights(std::span<const Triangle> triangles, const Patch& patch, double base_m);

  // Turns the sums into means. They are 0 where nothing was drawn.
  std::vector<cv::Mat1f> TakeMeans();
  cv::Mat1b Drawn() const;

 private:
  template <int kPlanes, bool kHeights>
  void Draw(std::span<const Triangle> triangles, const Patch& patch, double base_m);

  std::vector<cv::Mat1f> sums_;
  cv::Mat1f weights_;
};

}  // namespace roadweave::reconstruction
