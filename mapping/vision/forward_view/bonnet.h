#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

namespace roadweave {

// Finds the part of the picture that the vehicle itself hides, and returns it as a mask.
//
// A mark on the road stands still in the picture only if it runs along the flow, as a lane line does. So an edge that
// stays put and crosses the flow travels with the vehicle, and all below it is bonnet or dashboard, however much that
// reflects.
//
// `greys` are upright frames from different places; too few give an empty mask. `flow` is the unit direction in which
// the road moves at each pixel, and zero where the pixel shows no road nearby.
cv::Mat1b FindBonnet(const std::vector<cv::Mat1b>& greys, const cv::Mat2f& flow);

}  // namespace roadweave
