#pragma once

#include <optional>
#include <vector>

namespace roadweave::condition {

// Heights across the lane, from right to left; NaN where not measured.
struct CrossSection {
  double right_edge_m = 0;
  double step_m = 0;
  std::vector<double> heights_m;

  double LeftOf(int index) const { return right_edge_m + index * step_m; }
};

// The widest gap near a wheel path under a straightedge of 1.8 m that is centred on it (ASTM E1703), or under as much
// of one as lies over measured road. Empty unless both of the rut's shoulders were measured.
std::optional<double> RutDepthM(const CrossSection& section, double wheel_path_m);

// Of the best straight line; positive if the left is higher. Empty if too little was measured.
std::optional<double> CrossSlope(const CrossSection& section);

}  // namespace roadweave::condition
