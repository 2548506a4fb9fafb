#pragma once

#include <optional>
#include <span>
#include <vector>

namespace roadweave::condition {

// A figure is given only if this share of its length was measured.
inline constexpr double kLeastShare = 0.7;

// Heights across the lane, from right to left; NaN where not measured.
struct CrossSection {
  double right_edge_m = 0;
  double step_m = 0;
  std::vector<double> heights_m;

  double LeftOf(int index) const { return right_edge_m + index * step_m; }
};

// The widest gap near a wheel path under a straightedge of 1.8 m that is centred on it (ASTM E1703), as the median over
// a section's slices, so that a pothole is not taken for a rut.
//
// A narrower view gives the gap under as much of the straightedge as lies over it. That is empty unless it reaches
// 0.45 m to each side, and the rut's shoulders have levelled off where it ends.
std::optional<double> RutDepthM(std::span<const CrossSection> slices, double wheel_path_m);

// Of the best straight line; positive if the left is higher. Empty if too little was measured.
std::optional<double> CrossSlope(const CrossSection& section);
// The median over a section's slices.
std::optional<double> CrossSlope(std::span<const CrossSection> slices);

}  // namespace roadweave::condition
