#pragma once

#include <optional>

#include "sim/render/light.h"
#include "sim/render/texture.h"
#include "sim/render/view.h"
#include "sim/world/road.h"

namespace roadweave::sim {

// The shadow of the vehicle's body, and of the boom that holds a camera clear of it.
struct Shadow {
  // In the vehicle frame: where the sun throws the roof's outline, and the camera that the boom reaches.
  Eigen::Vector2d shift_m;
  Eigen::Vector2d camera_m;

  // How far a point of the road is outside it; negative inside.
  double DistanceTo(const Eigen::Vector2d& point) const;
};

// Draws the ground and the sky. Rays are cast at the corners of a square and interpolated between them, and a square is
// split until its centre agrees, so pixels are cast one by one only along sharp edges.
class GroundPainter {
 public:
  GroundPainter(const Road& road, const Texture& pavement, const View& view, const std::optional<Shadow>& shadow,
                Shader shader);

  void Paint(Cell& cell);

 private:
  // Distance along the road from the vehicle, distance to the left, distance from the shadow and 1, each divided by the
  // depth, which makes them linear in the picture over a plane. All 0 for the sky.
  using Hit = Eigen::Array4f;
  // Top left, top right, bottom left, bottom right.
  using Corners = std::array<Hit, 4>;

  Hit Cast(int x, int y) const;
  bool Agrees(const Corners& corners, const Hit& centre, int x, int y) const;
  void PaintSquare(int x, int y, int size, const Corners& corners, Cell& cell);
  void FillGround(int x, int y, int size, const Corners& corners, Cell& cell);
  void FillSky(int x, int y, int size, Cell& cell) const;

  const Road& road_;
  Texture::Reader pavement_;
  const View& view_;
  std::optional<Shadow> shadow_;
  Shader shader_;
  Eigen::Isometry3d vehicle_from_world_;
  // The road under the camera, the direction in which it runs, and the normal of its plane with z = 1.
  RoadPoint foot_;
  Eigen::Vector2d ahead_;
  Eigen::Vector3d normal_;
  double clearance_m_;
};

}  // namespace roadweave::sim
