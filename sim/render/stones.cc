#include "sim/render/stones.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "sim/world/random.h"

namespace roadweave::sim {
namespace {

// One size of stone. There is at most one in each cell of a square lattice.
struct Grade {
  double cell_m;
  double share_of_cells;
  double min_radius_m;
  double max_radius_m;
};
constexpr std::array kGrades{Grade{0.005, 1.0, 0.0010, 0.0022}, Grade{0.009, 0.9, 0.0022, 0.0042},
                             Grade{0.021, 0.55, 0.0038, 0.0068}};

// A hexagon: what three slabs at different angles have in common. Lengths are in texels.
struct Stone {
  float x, y;
  float reach;
  std::array<Eigen::Vector2f, 3> normals;
  std::array<float, 3> half_widths;
  float tone;
  float warmth;
  // How the tone changes across its face, which is tilted to the light.
  Eigen::Vector2f facet;
};

// Cuts many small random numbers from one large one.
class Dice {
 public:
  explicit Dice(std::uint64_t bits) : bits_(bits) {}
  float Roll(float low, float high) {
    bits_ = bits_ * 6364136223846793005 + 1442695040888963407;
    return low + (high - low) * static_cast<float>(static_cast<std::int32_t>(bits_ >> 40)) * 0x1p-24f;
  }

 private:
  std::uint64_t bits_;
};

Stone MakeStone(float x, float y, float radius, Dice& dice) {
  Stone stone{.x = x, .y = y, .reach = 1.5f * radius + 1.5f};
  Eigen::Vector2f normal{dice.Roll(-1, 1), dice.Roll(0.01, 1)};
  for (int side = 0; side < 3; ++side) {
    normal.normalize();
    stone.normals[side] = normal;
    stone.half_widths[side] = radius * (side == 0 ? dice.Roll(0.55, 0.9) : dice.Roll(0.8, 1.1));
    normal += dice.Roll(1.1, 2.6) * Eigen::Vector2f(-normal.y(), normal.x());
  }
  // Most stones keep a film of binder; a few are worn bright.
  const float wear = dice.Roll(0, 1);
  stone.tone = 0.78f + 0.36f * wear + 0.42f * wear * wear * wear * wear * wear * wear;
  stone.warmth = dice.Roll(-0.7, 1) * wear;
  stone.facet = Eigen::Vector2f{dice.Roll(-0.1, 0.22), dice.Roll(-0.1, 0.22)} / std::max(radius, 1.0f);
  return stone;
}

// Works on four texels at a time, so the layers have three spare columns.
void Bed(const Stone& stone, int size, float crevice_texels, Aggregate& into) {
  using Lanes = Eigen::Array4f;
  constexpr float kEdgeTexels = 1.3;
  // A stone rises at this slope from its edge to a flat top.
  constexpr float kBevel = 0.6;
  const float crevice_darkness = 0.42f * std::min(crevice_texels, 1.0f);
  const float per_crevice = 1 / std::max(crevice_texels, 1.0f);
  // A stone smaller than a texel covers only part of it.
  const float opacity = std::min(1.0f, stone.half_widths[0] * stone.half_widths[1] * 2.5f);
  const int left = std::max(0, static_cast<int>(stone.x - stone.reach + 1));
  const int right = std::min(size, static_cast<int>(stone.x + stone.reach + 1));
  const int top = std::max(0, static_cast<int>(stone.y - stone.reach + 1));
  const int bottom = std::min(size, static_cast<int>(stone.y + stone.reach + 1));
  for (int column = left; column < right; column += 4) {
    const Lanes x = Lanes(0, 1, 2, 3) + (column - stone.x);
    const Lanes within = (x.abs() < stone.reach).cast<float>() * opacity;
    for (int row = top; row < bottom; ++row) {
      const float y = row - stone.y;
      const auto beyond = [&](int side) -> Lanes {
        return (x * stone.normals[side].x() + y * stone.normals[side].y()).abs() - stone.half_widths[side];
      };
      const Lanes outside = beyond(0).max(beyond(1)).max(beyond(2));
      const Lanes cover = (0.5f - outside * (1 / kEdgeTexels)).max(0).min(1) * within;
      const Lanes crevice = (1 - outside * per_crevice).max(0).min(1) * within;
      Eigen::Map<Lanes> tone(&into.tone(row, column));
      Eigen::Map<Lanes> warmth(&into.warmth(row, column));
      const Lanes bed = tone * (1 - crevice_darkness * crevice);
      tone = bed + cover * (stone.tone + y * stone.facet.y() + x * stone.facet.x() - bed);
      warmth += cover * (stone.warmth - warmth);
      Eigen::Map<Lanes> height(&into.height(row, column));
      height = height.max(kBevel * (-outside).min(0.6f * stone.half_widths[0]) * within);
    }
  }
}

void Scatter(const Grade& grade, const Patch& patch, std::uint64_t seed, Aggregate& into) {
  constexpr double kCreviceM = 0.0016;
  const double per_m = 1 / patch.texel_m();
  const double reach_m = 1.5 * (grade.max_radius_m + patch.texel_m());
  const auto cell_of = [&](double m) { return static_cast<std::int64_t>(std::floor(m / grade.cell_m)); };
  const std::int64_t first_i = cell_of(patch.u_m - reach_m);
  const std::int64_t last_i = cell_of(patch.u_m + patch.extent_m() + reach_m);
  const std::int64_t last_j = cell_of(patch.v_m + patch.extent_m() + reach_m);
  for (std::int64_t j = cell_of(patch.v_m - reach_m); j <= last_j; ++j) {
    for (std::int64_t i = first_i; i <= last_i; ++i) {
      Dice dice(SeedAt(seed, i, j));
      if (dice.Roll(0, 1) > grade.share_of_cells) continue;
      const float x = ((i + double{dice.Roll(0, 1)}) * grade.cell_m - patch.u_m) * per_m;
      const float y = ((j + double{dice.Roll(0, 1)}) * grade.cell_m - patch.v_m) * per_m;
      const float radius = dice.Roll(grade.min_radius_m, grade.max_radius_m) * per_m;
      Bed(MakeStone(x, y, radius, dice), patch.size, kCreviceM * per_m, into);
    }
  }
}

}  // namespace

Aggregate ScatterStones(const Patch& patch, std::uint64_t seed) {
  constexpr float kBinderTone = 0.68;
  const Layer zero = Layer::Zero(patch.size, patch.size + 3);
  Aggregate padded{zero + kBinderTone, zero, zero};
  for (const Grade& grade : kGrades) {
    seed = Scramble(seed + 1);
    if (1.2 * grade.max_radius_m > patch.texel_m()) Scatter(grade, patch, seed, padded);
  }
  return {padded.tone.leftCols(patch.size), padded.warmth.leftCols(patch.size), padded.height.leftCols(patch.size)};
}

}  // namespace roadweave::sim
