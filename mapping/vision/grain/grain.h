#pragma once

#include <opencv2/core/mat.hpp>

namespace roadweave {

// Grain is stored in bytes, as kGrainZero + kGrainUnit * value.
inline constexpr float kGrainZero = 128;
inline constexpr float kGrainUnit = 36;

// The finest detail of a picture, scaled to a variance of 1 everywhere. That makes sun and shade, paint and asphalt
// comparable, and keeps a strong edge from outvoting the stones around it. Detail much fainter than `noise_floor`, in
// the picture's units, is not amplified to match.
cv::Mat1b GrainOf(const cv::Mat1f& picture, float noise_floor);

// The same for detail about half as large. Light shades a stone's whole face and little of the specks in it, so this
// grain moves half as much when the light changes.
cv::Mat1b FinestGrainOf(const cv::Mat1f& picture, float noise_floor);

// As GrainOf, but a step in brightness leaves hardly a trace. The edge of paint, of a shadow or of a pothole's dark
// floor would drown faint grain for several pixels around it.
cv::Mat1b GrainWithoutEdges(const cv::Mat1f& picture, float noise_floor);

// Half the size, rounded down, smoothed against aliasing. Pixel centres move as Lens::Reduced expects.
cv::Mat1f Halved(const cv::Mat1f& picture);

}  // namespace roadweave
