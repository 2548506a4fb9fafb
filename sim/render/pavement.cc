#include "sim/render/pavement.h"

#include <algorithm>
#include <cmath>

#include "sim/render/markings.h"
#include "sim/render/stones.h"

namespace roadweave::sim {
namespace {

// Grit, then stains and wear of every size, as a factor on the brightness.
Layer Mottling(const Patch& patch, std::uint64_t seed) {
  struct Octave {
    double size_m;
    float amplitude;
  };
  constexpr std::array kOctaves{Octave{0.0017, 0.13}, Octave{0.019, 0.06}, Octave{0.041, 0.06}, Octave{0.093, 0.05},
                                Octave{0.23, 0.045},  Octave{0.61, 0.04},  Octave{2.3, 0.04}};
  Layer mottling = Layer::Ones(patch.size, patch.size);
  for (const Octave& octave : kOctaves) {
    seed = Scramble(seed + 2);
    AddNoise(patch, seed, octave.size_m, octave.amplitude, mottling);
  }
  return mottling;
}

void GrowGrass(const Patch& patch, const Layer& mottling, Canvas& canvas) {
  constexpr float kContrast = 3;
  constexpr double kFringeM = 0.15;
  const Colour grass(58, 112, 88, 0);
  for (int row = 0; row < patch.size; ++row) {
    const double left_m = patch.v_m + row * patch.texel_m();
    const double beyond_m = std::max(kRightVergeM - left_m, left_m - kLeftVergeM);
    if (beyond_m < -kFringeM) continue;
    for (int column = 0; column < patch.size; ++column) {
      const float growth = kContrast * (mottling(row, column) - 1);
      canvas.Blend(row, column, grass * (1 + growth), SmoothStep(beyond_m / kFringeM + growth));
    }
  }
}

// The hole lays bare a browner course with no paint on it, and its walls catch or lose the light.
void Excavate(const Pothole& pothole, const Patch& patch, const Layer& tone, Canvas& canvas) {
  constexpr float kSurfaceCourseM = 0.003;
  constexpr float kDimmingPerM = 4;
  const Colour base_course(84, 95, 104, 0);
  const auto texel_of = [&](double m) {
    return static_cast<int>(std::clamp<double>(m / patch.texel_m(), 0, patch.size));
  };
  const double reach_m = pothole.reach_m() + patch.texel_m();
  const double u_m = pothole.centre().along_m - patch.u_m;
  const double v_m = pothole.centre().left_m - patch.v_m;
  for (int row = texel_of(v_m - reach_m); row < texel_of(v_m + reach_m); ++row) {
    const auto depth_at = [&](int column) {
      return static_cast<float>(
          pothole.DepthAt({patch.u_m + column * patch.texel_m(), patch.v_m + row * patch.texel_m()}));
    };
    float before_m = depth_at(texel_of(u_m - reach_m) - 1);
    for (int column = texel_of(u_m - reach_m); column < texel_of(u_m + reach_m); ++column) {
      const float depth_m = depth_at(column);
      const float slope = (depth_m - before_m) / patch.texel_m();
      const float light =
          (1 - kDimmingPerM * depth_m) * std::clamp(1 + 0.15f * slope - 0.2f * std::abs(slope), 0.4f, 1.f);
      canvas.Blend(row, column, base_course * tone(row, column) * light, SmoothStep(depth_m / kSurfaceCourseM));
      before_m = depth_m;
    }
  }
}

// Rusty, with raised rings that tyres have polished.
void CastIron(const Cover& cover, const Patch& patch, const Layer& mottling, Canvas& canvas) {
  constexpr double kRingsApartM = 0.045;
  const Colour rust(58, 66, 80, 0);
  for (int row = 0; row < patch.size; ++row) {
    for (int column = 0; column < patch.size; ++column) {
      const double from_middle_m = std::hypot(patch.u_m + column * patch.texel_m() - cover.along_m,
                                              patch.v_m + row * patch.texel_m() - cover.left_m);
      const auto share = static_cast<float>(SmoothStep((cover.diameter_m / 2 - from_middle_m) / patch.texel_m()));
      if (share == 0) continue;
      const double ring = SmoothStep(3 * std::sin(2 * std::numbers::pi * from_middle_m / kRingsApartM));
      canvas.Blend(row, column, rust * mottling(row, column) * static_cast<float>(1 + 0.5 * ring), share);
    }
  }
}

}  // namespace

Pavement::Pavement(const Road& road) : road_(road), seed_(PavementSeed(road.options())) {
  constexpr int kSampleTexels = 256;
  for (int level = 0; level < Patch::kLevels; ++level) {
    gain_by_level_[level] = 1 / ScatterStones({.level = level, .size = kSampleTexels}, seed_).tone.mean();
  }
}

Canvas Pavement::Paint(const Patch& patch) const {
  constexpr float kWarmthShare = 0.075;
  const Aggregate stones = ScatterStones(patch, seed_);
  const Layer mottling = Mottling(patch, seed_);
  Layer tone = gain_by_level_[patch.level] * stones.tone * mottling;
  tone += static_cast<float>(road_.options().grain - 1) * (tone - 1);
  Canvas canvas{.blue = 104 * tone * (1 - kWarmthShare * stones.warmth),
                .green = 106 * tone,
                .red = 107.5f * tone * (1 + kWarmthShare * stones.warmth)};

  for (const Stroke& stroke : MarkingsBetween(patch.u_m, patch.u_m + patch.extent_m(), seed_)) {
    Draw(stroke, patch, tone, canvas);
  }
  for (const Stroke& stroke : DamageBetween(road_, patch.u_m, patch.u_m + patch.extent_m())) {
    Draw(stroke, patch, tone, canvas);
  }
  for (const Pothole& pothole : road_.potholes()) {
    const double from_middle_m = pothole.centre().along_m - patch.u_m - patch.extent_m() / 2;
    if (std::abs(from_middle_m) < patch.extent_m() / 2 + pothole.reach_m()) Excavate(pothole, patch, tone, canvas);
  }
  if (const std::optional<Cover>& cover = road_.options().cover) CastIron(*cover, patch, mottling, canvas);
  GrowGrass(patch, mottling, canvas);
  return canvas;
}

}  // namespace roadweave::sim
