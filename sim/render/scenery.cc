#include "sim/render/scenery.h"

#include <array>
#include <cmath>

#include "sim/render/view.h"

namespace roadweave::sim {
namespace {

constexpr double kFoliageV = -20;

// A block standing on the road's plan, between two opposite corners.
struct Block {
  RoadPoint from, to;
  double bottom_m, top_m;
  Eigen::Vector2d wallpaper_m;
  double wallpaper_scale;
  Colour tint;
};

void AddWalls(const Road& road, const Block& block, std::vector<Panel>& panels) {
  constexpr std::array kLightOnWall{1.0f, 0.8f, 0.9f, 0.75f};
  const std::array<RoadPoint, 4> corners{
      block.from, {block.to.along_m, block.from.left_m}, block.to, {block.from.along_m, block.to.left_m}};
  const double base_m = road.SoundHeightAt(block.from) + block.bottom_m;
  for (int wall = 0; wall < 4; ++wall) {
    const Eigen::Vector2d from = road.centre_line().WorldOf(corners[wall]);
    const Eigen::Vector2d edge = road.centre_line().WorldOf(corners[(wall + 1) % 4]) - from;
    panels.push_back({.corner = {from.x(), from.y(), base_m},
                      .width = {edge.x(), edge.y(), 0},
                      .height = {0, 0, block.top_m - block.bottom_m},
                      .wallpaper_m = block.wallpaper_m + Eigen::Vector2d(15 * wall, 0),
                      .wallpaper_scale = block.wallpaper_scale,
                      .tint = block.tint * kLightOnWall[wall]});
  }
}

// A house or a hedge, and a post. `outward` is 1 on the left of the road and -1 on the right.
void AddPlot(const Road& road, double start_m, double verge_m, int outward, Random& random,
             std::vector<Panel>& panels) {
  // Walls start below the ground, so that no gap opens under them on a slope.
  constexpr double kFootingM = -0.6;
  const bool house = random.Uniform() < 0.6;
  const double front_m = verge_m + outward * (house ? random.Uniform(4, 8) : random.Uniform(1.5, 3));
  AddWalls(road,
           {.from = {start_m + random.Uniform(0, 3), front_m},
            .to = {start_m + random.Uniform(10, 14), front_m + outward * (house ? 7 : 1)},
            .bottom_m = kFootingM,
            .top_m = house ? random.Uniform(3.2, 8) : random.Uniform(1, 2.2),
            .wallpaper_m = {random.Uniform(0, 1e4), house ? 0 : kFoliageV},
            .wallpaper_scale = 1,
            .tint = house ? Colour(random.Uniform(0.7, 1), 0.95, 1.1, 0) : Colour(0.3, 0.6, 0.4, 0)},
           panels);

  constexpr double kPostM = 0.14;
  const RoadPoint post{start_m + random.Uniform(0, 15), verge_m + outward * 0.6};
  AddWalls(road,
           {.from = post,
            .to = {post.along_m + kPostM, post.left_m + outward * kPostM},
            .bottom_m = kFootingM,
            .top_m = random.Uniform(1, 4),
            .wallpaper_m = {0, kFoliageV},
            .wallpaper_scale = 1,
            .tint = Colour(0.4, 0.45, 0.5, 0)},
           panels);
}

}  // namespace

Canvas PaintWallpaper(const Patch& patch) {
  constexpr double kBayM = 2.2;
  constexpr double kStoreyM = 2.8;
  Layer tone = Layer::Ones(patch.size, patch.size);
  const float contrast = patch.v_m < 0 ? 0.2f : 0.04f;
  for (int octave = 0; octave < 5; ++octave)
    AddNoise(patch, Scramble(octave + 1), 0.05 * (1 << octave), contrast, tone);
  Canvas canvas{165 * tone, 165 * tone, 165 * tone};
  if (patch.v_m < 0) return canvas;

  for (auto storey = static_cast<int>(patch.v_m / kStoreyM); storey * kStoreyM < patch.v_m + patch.extent_m();
       ++storey) {
    for (auto bay = static_cast<int>(patch.u_m / kBayM); bay * kBayM < patch.u_m + patch.extent_m(); ++bay) {
      Random random(SeedAt(0, bay, storey));
      const Eigen::Vector2d sill{(bay + random.Uniform(0.4, 0.6)) * kBayM, storey * kStoreyM + 1.4};
      const Eigen::Vector2d rise(0, random.Uniform(0.8, 1.2));
      const double width_m = random.Uniform(0.7, 1.3);
      const Eigen::Vector2d frame(0, 0.08);
      Draw({sill - frame, sill + rise + frame, width_m + 0.16, width_m + 0.16, Colour::Constant(215), 0}, patch, tone,
           canvas);
      Draw({sill, sill + rise, width_m, width_m, Colour(80, 60, 45, 0) * random.Uniform(0.6, 1.4), 2}, patch, tone,
           canvas);
    }
  }
  return canvas;
}

std::vector<Panel> RoadsideNear(const Road& road, double along_m) {
  constexpr double kPlotM = 16;
  std::vector<Panel> panels;
  for (auto plot = static_cast<int>(std::floor((along_m - kVisibilityM) / kPlotM));
       plot * kPlotM < along_m + kVisibilityM; ++plot) {
    Random random(SeedAt(road.options().seed, 5, plot));
    AddPlot(road, plot * kPlotM, kRightVergeM, -1, random, panels);
    AddPlot(road, plot * kPlotM, kLeftVergeM, 1, random, panels);
  }
  return panels;
}

std::vector<Panel> VanAt(const Road& road, double along_m) {
  std::vector<Panel> panels;
  AddWalls(road, {{along_m, -0.9}, {along_m + 4.5, 0.9}, 0.3, 2, {0, 0}, 5, Colour(0.35, 0.4, 1.5, 0)}, panels);
  for (const double left_m : {-0.85, 0.6}) {
    AddWalls(road,
             {{along_m + 0.4, left_m}, {along_m + 1, left_m + 0.25}, 0, 0.35, {0, kFoliageV}, 5, Colour::Constant(0.2)},
             panels);
  }
  return panels;
}

}  // namespace roadweave::sim
