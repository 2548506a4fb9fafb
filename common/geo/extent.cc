#include "common/geo/extent.h"

#include <cmath>
#include <numbers>

#include <fmt/core.h>

namespace roadweave {

Extent Extent::Grown(double margin_m) const {
  constexpr double kShortestDegreeM = 110'500;
  constexpr double kNearPoleDeg = 89;
  if (empty()) return *this;
  const double lat_deg = margin_m / kShortestDegreeM;
  const double furthest_deg = std::min(std::max(-south, north) + lat_deg, kNearPoleDeg);
  const double lon_deg = lat_deg / std::cos(furthest_deg * std::numbers::pi / 180);
  return {west - lon_deg, south - lat_deg, east + lon_deg, north + lat_deg};
}

std::string Extent::Describe() const {
  if (empty()) return "nothing";
  return fmt::format("latitude {:.4f} to {:.4f}, longitude {:.4f} to {:.4f}", south, north, west, east);
}

}  // namespace roadweave
