#pragma once

#include <span>

#include "mapping/surface/dense/comparison.h"

namespace roadweave::reconstruction {

// The cells of a grid that were seen from places far enough apart to show their depth. A hand that slows or stops takes
// many pictures from one place, and those agree at any height.
cv::Mat1b SeenFromApart(std::span<const GrainView* const> views, const Ribbon& ribbon, const RibbonGrid& grid);

}  // namespace roadweave::reconstruction
