#pragma once

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "common/geometry/transform.h"

namespace roadweave::test {

// A lobed pothole at the origin of a level road, as a phone sees it.
class MadePothole {
 public:
  enum class Water { kNone, kMuddy, kMirror };

  static constexpr double kRadiusM = 0.16;
  static constexpr double kDepthM = 0.06;
  static constexpr double kWaterBelowM = 0.025;
  static constexpr int kPixels = 480;
  static constexpr double kFovDeg = 48;

  explicit MadePothole(Water water) : water_(water) {}

  cv::Mat1b Picture(const Eigen::Isometry3d& road_from_camera, double exposure) const {
    const double focal_px = kPixels / 2.0 / std::tan(kFovDeg * M_PI / 360);
    cv::Mat1b picture(kPixels, kPixels);
    picture.forEach([&](std::uint8_t& grey, const int* at) {
      const Eigen::Vector3d ray(at[1] - (kPixels - 1) / 2.0, at[0] - (kPixels - 1) / 2.0, focal_px);
      grey = cv::saturate_cast<std::uint8_t>(exposure *
                                             Trace(road_from_camera.translation(), road_from_camera.linear() * ray));
    });
    return picture;
  }

 private:
  static cv::Mat1f Noise(std::initializer_list<double> sigmas) {
    cv::Mat1f sum(1024, 1024, 110.F);
    cv::RNG random(5);
    for (const double sigma : sigmas) {
      cv::Mat1f octave(sum.size());
      random.fill(octave, cv::RNG::NORMAL, 0, 55 * sigma);
      cv::GaussianBlur(octave, octave, {0, 0}, sigma);
      sum += octave;
    }
    return sum;
  }

  // The texture repeats.
  static double Sample(const cv::Mat1f& texture, const Eigen::Vector2d& cell) {
    const int x = cvFloor(cell.x());
    const int y = cvFloor(cell.y());
    const auto row = [&](int of) {
      return std::lerp(texture(of & 1023, x & 1023), texture(of & 1023, (x + 1) & 1023),
                       static_cast<float>(cell.x() - x));
    };
    return std::lerp(row(y), row(y + 1), static_cast<float>(cell.y() - y));
  }

  static double DepthAt(const Eigen::Vector2d& place) {
    constexpr double kWallM = 0.05;
    if (place.norm() > 2 * kRadiusM) return 0;
    const double angle = std::atan2(place.y(), place.x());
    const double rim_m = kRadiusM * (1 + 0.12 * std::sin(2 * angle) + 0.08 * std::cos(5 * angle));
    return kDepthM * std::clamp((rim_m - place.norm()) / kWallM, 0.0, 1.0);
  }

  double Trace(const Eigen::Vector3d& eye, const Eigen::Vector3d& ray) const {
    constexpr double kGrainM = 0.002;
    const Eigen::Vector2d per_depth = ray.head<2>() / -ray.z();
    const auto place_at = [&](double depth_m) -> Eigen::Vector2d {
      return eye.head<2>() + (eye.z() + depth_m) * per_depth;
    };
    double depth_m = 0;
    while (DepthAt(place_at(depth_m)) - depth_m > 1e-4) depth_m += (DepthAt(place_at(depth_m)) - depth_m) / 2;
    if (water_ == Water::kNone || depth_m < kWaterBelowM) return Sample(asphalt_, place_at(depth_m) / kGrainM);
    // Branches 4 m overhead.
    return water_ == Water::kMuddy ? 150 : Sample(branches_, place_at(4) / (8 * kGrainM));
  }

  Water water_;
  cv::Mat1f asphalt_ = Noise({0.8, 2, 6});
  cv::Mat1f branches_ = Noise({1, 4});
};

// A phone at `eye` that looks at a place on the road, and is turned about its lens.
inline Eigen::Isometry3d Aimed(const Eigen::Vector3d& eye, const Eigen::Vector2d& at, double turn_rad) {
  const Eigen::Vector3d view = Eigen::Vector3d(at.x(), at.y(), 0) - eye;
  const Eigen::Quaterniond tilt = Eigen::Quaterniond::FromTwoVectors(-Eigen::Vector3d::UnitZ(), view);
  return MakeTransform(tilt * RotationFromAngles(M_PI, 0, turn_rad), eye);
}

}  // namespace roadweave::test
