#pragma once

#include <array>
#include <vector>

#include <Eigen/Geometry>

#include "common/camera/lens.h"
#include "sim/render/canvas.h"

namespace roadweave::sim {

// A picture is rendered in square cells, each from the ground up to the finished pixels.
struct Cell {
  static constexpr int kSize = 16;

  int left = 0;
  int top = 0;
  std::array<Colour, kSize * kSize> colour;
  // Along the optical axis. Infinite for the sky.
  std::array<float, kSize * kSize> depth_m;
};

// The ray through every pixel, out to the far corners of the last cells.
class Rays {
 public:
  Rays(const Lens& lens, int width, int height);

  double focal_px() const { return focal_px_; }
  // In the camera's frame, with z = 1.
  Eigen::Vector3f operator()(int x, int y) const { return ideal_[y * stride_ + x].homogeneous(); }

 private:
  double focal_px_;
  int stride_;
  std::vector<Eigen::Vector2f> ideal_;
};

// One camera at one moment.
struct View {
  const Rays& rays;
  Eigen::Isometry3d world_from_vehicle;
  Eigen::Isometry3d world_from_camera;
  // The vehicle's distance along the road.
  double along_m;
};

// Nothing is seen beyond this depth, and things fade into the horizon's colour as they near it.
inline constexpr float kVisibilityM = 130;
inline const Colour kHorizon(226, 216, 205, 0);

inline Colour Hazed(const Colour& colour, float depth_m) {
  const float share = depth_m * (1 / kVisibilityM);
  return colour + (kHorizon - colour) * (share * share);
}

}  // namespace roadweave::sim
