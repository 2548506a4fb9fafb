#pragma once

#include <memory>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "common/geo/grid.h"
#include "mapping/placing/place.h"

namespace roadweave::reconstruction {

struct ColourRaster {
  // Eight-bit grey, or blue, green and red; 0 where unseen.
  cv::Mat pixels;
  // 255 where seen, else 0.
  cv::Mat1b mask;
};

// Draws placed strips on any grid of one projection.
//
// The strips of one pass (one drive, overlapping or adjoining in time) blend by their weights. A later pass lies on top
// of an earlier one, since the two may be decimetres apart, and fine strips lie on top of all coarse ones. The order in
// which the strips are given does not matter.
//
// Decoded blocks are kept between calls, so draw neighbouring grids one after another. Many threads may draw at once.
class Renderer {
 public:
  Renderer(std::vector<PlacedStrip> strips, const Projection& projection);
  ~Renderer();
  Renderer(const Renderer&) = delete;
  Renderer& operator=(const Renderer&) = delete;

  // 3 if any strip has colour, else 1.
  int channels() const;

  // Both are empty if the grid shows nothing.
  ColourRaster RenderColour(const Grid& grid) const;
  // Metres above sea level; NaN where unseen.
  cv::Mat1f RenderHeights(const Grid& grid) const;

 private:
  struct Scene;
  std::unique_ptr<Scene> scene_;
};

}  // namespace roadweave::reconstruction
