#pragma once

#include <span>

#include "mapping/surface/dense/viewpoint.h"

namespace roadweave::reconstruction {

// A frame made ready for blending.
struct ColourView {
  Viewpoint viewpoint;
  Lens lens;
  // One channel or three.
  cv::Mat pixels;
  // Two channels: the coded lighting and the weight, which is 0 within kTextureMargin of the edges.
  cv::Mat light;
  double light_reduction = 1;
  double exposure = 1;
  ShadeTint tint;
};

// The usual road, whose albedo is 1, is drawn at this level, which leaves room for paint.
inline constexpr double kUsualRoadLevel = 105;

struct Albedo {
  // Eight bits, with three channels if every view has.
  cv::Mat colour;
  cv::Mat1b seen;
};

// Projects the views onto the relief, takes their exposure and lighting out, and blends them.
Albedo BlendAlbedo(std::span<const ColourView* const> views, const Ribbon& ribbon, const RibbonGrid& grid,
                   const cv::Mat1f& relief_m);

}  // namespace roadweave::reconstruction
