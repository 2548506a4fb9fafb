#include "sim/render/canvas.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "sim/world/random.h"

namespace roadweave::sim {
namespace {

// The share of a texel that lies within `half_width` of a line `offset` away, all in texels.
float Coverage(double offset, double half_width) {
  constexpr double kEdgeTexels = 1.5;
  return std::clamp((offset + half_width) / kEdgeTexels, -0.5, 0.5) -
         std::clamp((offset - half_width) / kEdgeTexels, -0.5, 0.5);
}

}  // namespace

void AddNoise(const Patch& patch, std::uint64_t seed, double size_m, float amplitude, Layer& layer) {
  const double step = patch.texel_m() / size_m;
  if (step > 1) return;
  const auto first_i = static_cast<std::int64_t>(std::floor(patch.u_m / size_m));
  const auto first_j = static_cast<std::int64_t>(std::floor(patch.v_m / size_m));
  const double x0 = patch.u_m / size_m - first_i;
  const double y0 = patch.v_m / size_m - first_j;
  const int knots = static_cast<int>(patch.size * step) + 3;

  // Interpolating each row of the lattice first leaves one vector operation for each row of texels.
  Eigen::ArrayXf share(patch.size);
  Eigen::ArrayXi knot(patch.size);
  for (int column = 0; column < patch.size; ++column) {
    knot[column] = static_cast<int>(x0 + column * step);
    share[column] = SmoothStep(x0 + column * step - knot[column]);
  }
  Layer rows(knots, patch.size);
  std::vector<float> values(knots);
  for (int j = 0; j < knots; ++j) {
    for (int i = 0; i < knots; ++i) values[i] = amplitude * LatticeValue(seed, first_i + i, first_j + j);
    for (int column = 0; column < patch.size; ++column) {
      const float* pair = &values[knot[column]];
      rows(j, column) = pair[0] + share[column] * (pair[1] - pair[0]);
    }
  }
  for (int row = 0; row < patch.size; ++row) {
    const int j = static_cast<int>(y0 + row * step);
    const float down = SmoothStep(y0 + row * step - j);
    layer.row(row) += (1 - down) * rows.row(j) + down * rows.row(j + 1);
  }
}

void Draw(const Stroke& stroke, const Patch& patch, const Layer& tone, Canvas& canvas) {
  const Eigen::Vector2d origin(patch.u_m, patch.v_m);
  const Eigen::Vector2d from = (stroke.from - origin) / patch.texel_m();
  const Eigen::Vector2d to = (stroke.to - origin) / patch.texel_m();
  const double from_half = stroke.from_width_m / (2 * patch.texel_m());
  const double to_half = stroke.to_width_m / (2 * patch.texel_m());
  const double reach = std::max(from_half, to_half) + 1;
  const Eigen::Array2i low = (from.cwiseMin(to).array() - reach).max(0).min(patch.size).cast<int>();
  const Eigen::Array2i high = (from.cwiseMax(to).array() + reach + 1).max(0).min(patch.size).cast<int>();
  if ((low >= high).any()) return;

  const double length = (to - from).norm();
  const Eigen::Vector2d axis = (to - from) / length;
  for (int row = low.y(); row < high.y(); ++row) {
    for (int column = low.x(); column < high.x(); ++column) {
      const Eigen::Vector2d offset = Eigen::Vector2d(column, row) - from;
      const double along = offset.dot(axis);
      const double half_width = from_half + (to_half - from_half) * std::clamp(along / length, 0.0, 1.0);
      const float share = Coverage(axis.x() * offset.y() - axis.y() * offset.x(), half_width) *
                          Coverage(along - length / 2, length / 2);
      if (share > 0) canvas.Blend(row, column, stroke.colour * (1 + stroke.grain * (tone(row, column) - 1)), share);
    }
  }
}

}  // namespace roadweave::sim
