#include "sim/render/light.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"
#include "sim/render/pavement.h"
#include "sim/render/stones.h"

namespace roadweave::sim {
namespace {

// A texel holds bytes, with a level face in the middle of their range.
constexpr float kLevelFacet = 128;
constexpr float kLevelsPerSlope = 100;
constexpr float kFullSun = 255;

// Leaves in clumps with gaps between, and the boughs that carry them. The sun's own size softens every edge.
Layer SunThroughTrees(const Patch& patch, std::uint64_t seed) {
  Layer leaves = Layer::Zero(patch.size, patch.size);
  AddNoise(patch, SeedAt(seed, 1), 0.7, 1, leaves);
  AddNoise(patch, SeedAt(seed, 2), 0.19, 0.7, leaves);
  AddNoise(patch, SeedAt(seed, 3), 0.07, 0.25, leaves);
  Layer boughs = Layer::Zero(patch.size, patch.size);
  AddNoise(patch, SeedAt(seed, 4), 1.3, 1, boughs);
  AddNoise(patch, SeedAt(seed, 5), 0.3, 0.12, boughs);
  return (0.8f + 4 * leaves).max(0).min(1) * (25 * boughs.abs()).min(1);
}

// By Lambert's law, as a share of what level ground gets.
float Facing(const Eigen::Vector2f& slope, const Eigen::Vector2f& to_light) {
  return std::max(0.0f, 1 - slope.dot(to_light));
}

Eigen::Vector2f TowardSun(const View& view, double bearing_deg) {
  const Eigen::Vector3d east_north(std::sin(Radians(bearing_deg)), std::cos(Radians(bearing_deg)), 0);
  return (view.world_from_vehicle.linear().transpose() * east_north).head<2>().cast<float>();
}

}  // namespace

Canvas PaintFacets(const Patch& patch, const RoadOptions& road, Light light) {
  // A ring of further texels gives the slopes at the edge.
  const Patch wider{patch.level, patch.size + 2, patch.u_m - patch.texel_m(), patch.v_m - patch.texel_m()};
  const Layer height = ScatterStones(wider, PavementSeed(road)).height;
  const auto slope = [&](int row, int column) -> Layer {
    return kLevelFacet + static_cast<float>(road.grain) * kLevelsPerSlope / 2 *
                             (height.block(1 + row, 1 + column, patch.size, patch.size) -
                              height.block(1 - row, 1 - column, patch.size, patch.size));
  };
  const Layer sun =
      light == Light::kTrees ? SunThroughTrees(patch, SeedAt(road.seed, 7)) : Layer::Ones(patch.size, patch.size);
  return {.blue = slope(0, 1), .green = slope(1, 0), .red = kFullSun * sun};
}

Shader::Shader(const Road& road, const Texture& facets, const View& view, const PictureOptions& options)
    : road_(road),
      facets_(facets),
      light_(options.light),
      is_plain_(options.light == Light::kEven && road.options().water == Water::kNone),
      below_camera_(road.centre_line().RoadPointNear(view.world_from_camera.translation().head<2>(), view.along_m)),
      camera_height_m_(view.world_from_camera.translation().z() - road.SoundHeightAt(below_camera_)),
      to_sun_(TowardSun(view, options.sun_bearing_deg)) {}

Colour Shader::ShineOnFacets(const Colour& colour, int level, RoadPoint point, float shade) {
  const Colour sun_share(0.6, 0.66, 0.7, 0);
  const Eigen::Vector2f to_camera =
      (Eigen::Vector2d(below_camera_.along_m - point.along_m, below_camera_.left_m - point.left_m) / camera_height_m_)
          .cast<float>();
  if (road_.IsUnderWater(point)) return Puddle(to_camera, shade);

  const Colour texel = facets_.At(level, point.along_m, point.left_m);
  const Eigen::Vector2f slope = (texel.head<2>() - kLevelFacet) / kLevelsPerSlope;
  const float sun = (1 - shade) * texel[2] / kFullSun;
  switch (light_) {
    case Light::kEven:
      return InEvenLight(colour, shade);
    case Light::kSun:
    case Light::kTrees:
      return colour * (1 + sun_share * (sun * Facing(slope, to_sun_) - 1));
    case Light::kLamp: {
      // It hangs beside the camera, and fades with the square of the distance and with the slant.
      const Eigen::Vector2f to_lamp = to_camera + Eigen::Vector2f(0.15, -0.2);
      return colour * (1.2f * Facing(slope, to_lamp) / std::pow(1 + to_lamp.squaredNorm(), 1.5f));
    }
    case Light::kWet: {
      // Each wet face mirrors a part of the sky, which is brightest round the sun.
      const Eigen::Vector2f to_sky = -to_camera - 2 * slope;
      const float glint = 60 / (1 + 4 * (to_sky - 0.6f * to_sun_).squaredNorm());
      return 0.65f * colour + glint * (1 - 0.6f * shade);
    }
  }
  return colour;
}

Colour Shader::Puddle(const Eigen::Vector2f& to_camera, float shade) const {
  Colour mud = InEvenLight({88, 116, 136, 0}, shade);
  if (road_.options().water == Water::kMuddy) return mud;
  // What a mirror shows lies far off, so it depends on the direction alone: here a tree against the sky.
  const double tree = Noise(1, 6 * to_camera.x(), 6 * to_camera.y()) + Noise(2, 45 * to_camera.x(), 45 * to_camera.y());
  return 0.3f * mud + kHorizon * static_cast<float>(0.6 * SmoothStep(0.5 + 2 * tree));
}

}  // namespace roadweave::sim
