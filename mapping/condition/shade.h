#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave::condition {

// Whether the road that was `seen` lies in broken shade, as under trees. `grey` has cells of about a
// centimetre. Such shade has strong edges that turn every way, where those of paint, repairs and the shadows of walls
// are straight and square.
bool IsDappled(const cv::Mat1b& grey, const cv::Mat1b& seen, double cell_m);

// The picture as even light would show it. Of what is dark, only lines up to about 2 cm wide are left.
cv::Mat1b WithoutShade(const cv::Mat1b& grey, double cell_m);

}  // namespace roadweave::condition
