#pragma once

#include <cstdint>

#include "sim/render/options.h"
#include "sim/render/texture.h"
#include "sim/render/view.h"
#include "sim/world/road.h"

namespace roadweave::sim {

// What decides how the light falls on a patch of road, as a texture: the stones' slopes along the road and to its left,
// and how much of the sun gets through the trees.
Canvas PaintFacets(const Patch& patch, const RoadOptions& road, Light light);

// Turns the road's own colours into what one view sees. In any light but an even one, part of the stones' look is
// shading, which changes with the vehicle's shadow and with the place of the camera.
class Shader {
 public:
  // `facets` is painted by PaintFacets.
  Shader(const Road& road, const Texture& facets, const View& view, const PictureOptions& options);

  // `shade` is 1 in the vehicle's shadow and 0 outside it.
  Colour Shine(const Colour& colour, int level, RoadPoint point, float shade) {
    return is_plain_ ? InEvenLight(colour, shade) : ShineOnFacets(colour, level, point, shade);
  }

 private:
  // Only the blue sky lights a shadow.
  static Colour InEvenLight(const Colour& colour, float shade) {
    return colour * (1 - Colour(0.38, 0.44, 0.48, 0) * shade);
  }
  Colour ShineOnFacets(const Colour& colour, int level, RoadPoint point, float shade);
  Colour Puddle(const Eigen::Vector2f& to_camera, float shade) const;

  const Road& road_;
  Texture::Reader facets_;
  Light light_;
  bool is_plain_;
  RoadPoint below_camera_;
  double camera_height_m_;
  // Like all directions here, along the road and to its left per metre upward.
  Eigen::Vector2f to_sun_;
};

}  // namespace roadweave::sim
