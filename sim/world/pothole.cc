#include "sim/world/pothole.h"

namespace roadweave::sim {
namespace {

constexpr double kLobeShare = 0.25;
constexpr double kNotchShare = 0.07;

}  // namespace

Pothole::Pothole(RoadPoint centre, double wear, Random& random)
    : centre_(centre),
      seed_(random.Bits()),
      radius_m_(random.Uniform(0.14, 0.26)),
      floor_m_(wear * random.Uniform(0.025, 0.06)),
      reach_m_(radius_m_ * (1 + kLobeShare + kNotchShare)) {
  constexpr double kCellM = 0.004;
  const int cells = static_cast<int>(reach_m_ / kCellM) + 1;
  for (int i = -cells; i <= cells; ++i) {
    for (int j = -cells; j <= cells; ++j) {
      const double depth_m = DepthAt({centre.along_m + i * kCellM, centre.left_m + j * kCellM});
      deepest_m_ = std::max(deepest_m_, depth_m);
      area_m2_ += depth_m > 0 ? kCellM * kCellM : 0;
      volume_m3_ += depth_m * kCellM * kCellM;
    }
  }
}

double Pothole::RadiusToward(double cosine, double sine) const {
  return radius_m_ * (1 + kLobeShare * Noise(seed_, 1.2 * cosine, 1.2 * sine) +
                      kNotchShare * Noise(seed_ + 1, 5 * cosine, 5 * sine));
}

double Pothole::DepthAt(RoadPoint point) const {
  constexpr double kWallWidthM = 0.06;
  constexpr double kLumpSizeM = 0.07;
  constexpr double kLumpShare = 0.1;
  const double x = point.along_m - centre_.along_m;
  const double y = point.left_m - centre_.left_m;
  if (x * x + y * y >= reach_m_ * reach_m_) return 0;
  const double distance_m = std::sqrt(x * x + y * y) + 1e-9;
  const double inside_m = RadiusToward(x / distance_m, y / distance_m) - distance_m;
  if (inside_m <= 0) return 0;
  return floor_m_ * SmoothStep(inside_m / kWallWidthM) *
         (1 + kLumpShare * Noise(seed_ + 2, x / kLumpSizeM, y / kLumpSizeM));
}

std::vector<RoadPoint> Pothole::Rim() const {
  constexpr int kCorners = 64;
  std::vector<RoadPoint> rim;
  for (int i = 0; i < kCorners; ++i) {
    const double cosine = std::cos(2 * std::numbers::pi * i / kCorners);
    const double sine = std::sin(2 * std::numbers::pi * i / kCorners);
    const double radius_m = RadiusToward(cosine, sine);
    rim.push_back({centre_.along_m + radius_m * cosine, centre_.left_m + radius_m * sine});
  }
  return rim;
}

}  // namespace roadweave::sim
