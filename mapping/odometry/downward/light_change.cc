#include "mapping/odometry/downward/light_change.h"

#include <algorithm>
#include <cmath>

namespace roadweave::odometry {

PatchLight::PatchLight(const Picture& picture, const Eigen::Vector2d& pixel) {
  constexpr int kPartPx = 4;
  const cv::Mat1b& brightness = picture.brightness;
  const Eigen::Array2i corner = (pixel.array() / 2).round().cast<int>() - 2 * kPartPx;
  // One grey level more keeps the log of black finite.
  Eigen::Array44f sums = Eigen::Array44f::Constant(kPartPx * kPartPx);
  for (int y = 0; y < 4 * kPartPx; ++y) {
    const int row = std::clamp(corner.y() + y, 0, brightness.rows - 1);
    for (int x = 0; x < 4 * kPartPx; ++x) {
      sums(y / kPartPx, x / kPartPx) += brightness(row, std::clamp(corner.x() + x, 0, brightness.cols - 1));
    }
  }
  log_brightness_ = sums.log();
}

std::optional<float> PatchLight::EvenChangeTo(const PatchLight& other) const {
  constexpr float kMaxUnevenness = 0.2F;
  const Eigen::Array44f change = other.log_brightness_ - log_brightness_;
  return change.maxCoeff() - change.minCoeff() < kMaxUnevenness ? std::optional(change.mean()) : std::nullopt;
}

bool PatchLight::IsLike(const PatchLight& other) const {
  // Exposure and vignetting change a whole patch evenly, and by less than a shadow does, which at least halves it.
  constexpr float kMaxChange = 0.4F;
  const std::optional<float> change = EvenChangeTo(other);
  return change && std::abs(*change) < kMaxChange;
}

}  // namespace roadweave::odometry
