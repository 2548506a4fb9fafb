#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::condition {

// A shadow that runs along a camera's picture, such as that of its own boom, is drawn out into a dark streak exactly
// along the lane. This lightens the narrow ones in a few metres of lane, so that they are not taken for cracks.
void LiftStreaks(cv::Mat1b& grey, const cv::Mat1b& seen, int widest_cells);

}  // namespace roadweave::condition
