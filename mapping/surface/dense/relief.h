#pragma once

#include <span>

#include "mapping/surface/dense/comparison.h"

namespace roadweave::reconstruction {

struct ReliefOptions {
  // The relief that is searched: a deep pothole to a kerb.
  double lowest_m = -0.15;
  double highest_m = 0.12;
};

// Cells of two by two samples.
struct Relief {
  cv::Mat1f height_m;
  // Up to 255, which is a standard deviation of 0.1 mm; 0 where the height was filled from its surroundings.
  cv::Mat1b confidence;
};

// The size of a grid of samples must be a multiple of this.
inline constexpr int kSampleGridMultiple = 2 << (kMatchLevels - 1);

// Dense multi-view matching: the relief at which all views of each cell agree. A sweep of the coarsest level finds it
// to a sample, and Gauss-Newton steps on each level refine it to a small part of one. The cameras should be spread
// along the ribbon, not across it.
Relief MatchRelief(std::span<const GrainView* const> views, const Ribbon& ribbon, const RibbonGrid& samples,
                   const ReliefOptions& options = {});

}  // namespace roadweave::reconstruction
