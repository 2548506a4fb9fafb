#pragma once

#include <array>
#include <span>

#include <opencv2/core/mat.hpp>

namespace roadweave::odometry {

inline constexpr int kPatchSize = 24;
inline constexpr int kMaxSearchRadius = 20;

// Grain, row by row, with kGrainZero taken off.
using Patch = std::array<float, kPatchSize * kPatchSize>;

// The patch whose pixel (column, row) is the grain at grain_from_patch * (column, row, 1).
Patch SamplePatch(const cv::Mat1b& grain, const cv::Matx23f& grain_from_patch);

// The sum of products of the patch with the grain, for each offset of up to `radius` from `corner`, row by row.
// The whole search must lie inside the picture.
void CorrelatePatch(const Patch& patch, const cv::Mat1b& grain, cv::Point corner, int radius, std::span<float> sums);

}  // namespace roadweave::odometry
