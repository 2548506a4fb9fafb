#pragma once

#include <string>

#include <opencv2/core/mat.hpp>

namespace roadweave {

// Codes grey, or blue, green and red, as an ordinary JPEG file whose tables are made for road.
//
// The usual tables spend least on the finest detail, which the eye hardly sees. But that is the grain by which asphalt
// is recognised, so here all frequencies have one step. It is `step_per_grain` times the standard deviation of the
// picture's own grain, so that faint concrete is kept as well as sunlit asphalt.
std::string EncodeColour(const cv::Mat& colour, double step_per_grain);

}  // namespace roadweave
