#pragma once

#include <array>
#include <span>

#include "common/image/simd/texture.h"

namespace roadweave::reconstruction {

// Kernels work on whole vectors, so every row of floats has room for a multiple of this many.
inline constexpr int kRowAlignment = 16;
// The views of one cell that are used; any more add little.
inline constexpr int kMaxViewsPerRow = 16;

// A view fades out over this share of the shorter side of its picture.
inline constexpr float kFeatherShare = 0.05F;

// Where the cells of one row lie in one picture.
struct RowProjection {
  // In the camera's frame, the cell in column c at relief h is origin + c * per_column + h * per_metre.
  std::array<float, 3> origin, per_column, per_metre;
  float fx, fy, cx, cy, k1, k2, p1, p2, k3;
  // Distortion is held beyond this squared radius, so that it never folds distant ground back into the picture.
  float max_r2;
};

struct GrainRow {
  RowProjection projection;
  // Two channels: the grain, and the light in which it is seen.
  Texture grain;
  // How far the point that this view shows moves along the ribbon for each metre that the relief is higher than
  // assumed.
  float parallax;
};

// A view is in the shade if it shows a cell in no more than this share of the brightest view's light.
inline constexpr float kShadeShare = 0.65F;

// Sums over the views of each cell, with g the grain and p the parallax. A weight w is the square of the view's light,
// faded at its picture's edges, and scaled so that a typical one is 1.
//
// The sun brightens one side of every stone, which moves the grain as a false height of millimetres would. So the views
// in the sun are compared with one another, and those in the shade with one another, and the two sets of sums added.
struct RowComparison {
  // The weighted mean of g, mostly from the set with the greater spread.
  float* mean;
  // Σ w (g - mean) (p - mean p), which grows with the error of the relief, and Σ w (p - mean p)².
  float* moment;
  float* spread;
  // Over pairs of views, Σ 2 w w' g g' / Σ w and Σ w w' (g - g')² / Σ w. The views correlate by the first's share of
  // both.
  float* agreement;
  float* misfit;
};

void CompareRow(std::span<const GrainRow> views, const float* relief_m, int columns, const RowComparison& out);

// The sky alone lights a shadow, so its light has another colour than the sun's. Where the grey lighting is L, that of
// a colour channel is L (1 + per_shade s), with s rising from 0 at `sunlit` to 1 at `shaded` as 1 / L does.
struct ShadeTint {
  float sunlit = 1;
  float shaded = 0.5;
  std::array<float, 3> per_shade{};
};

struct ColourRow {
  RowProjection projection;
  // One channel or three, alike for all views.
  Texture pixels;
  // Two channels: the coded lighting, and the weight. It is `light_reduction` times smaller than the pixels.
  Texture light;
  float light_reduction;
  float exposure;
  // Ignored for one channel.
  ShadeTint tint;
};

// Blends the views of each cell into its albedo, one row for each channel; `weight` is 0 where there is no view.
void BlendRow(std::span<const ColourRow> views, const float* relief_m, int columns, std::span<float* const> albedo,
              float* weight);

// A view's weight falls to a quarter when it is this much, as a share, off the brightness that the views together
// imply.
inline constexpr float kBlendTolerance = 0.2F;
// Its weight is multiplied by kSaturatedWeight where a pixel is brighter than kSaturated.
inline constexpr float kSaturated = 250;
inline constexpr float kSaturatedWeight = 0.05F;

}  // namespace roadweave::reconstruction
