#include "sim/render/markings.h"

#include <cmath>

#include "sim/world/cracks.h"
#include "sim/world/random.h"
#include "sim/world/road.h"

namespace roadweave::sim {
namespace {

// Each stretch has one dash of the centre line and one feature in the lane, where a downward camera sees it.
constexpr double kStretchM = 9;
constexpr double kLineWidthM = 0.12;

Stroke White(const Eigen::Vector2d& from, const Eigen::Vector2d& to, double width_m) {
  return {from, to, width_m, width_m, Colour(204, 210, 212, 0), 0.22};
}

Stroke Yellow(const Eigen::Vector2d& from, const Eigen::Vector2d& to, double width_m) {
  return {from, to, width_m, width_m, Colour(62, 174, 214, 0), 0.28};
}

void AddArrow(double at_m, std::vector<Stroke>& strokes) {
  strokes.push_back(White({at_m, 0}, {at_m + 2.01, 0}, 0.15));
  strokes.push_back(White({at_m + 2, 0}, {at_m + 3.4, 0}, 0.6));
  strokes.back().to_width_m = 0;
}

void AddZigzag(double at_m, std::vector<Stroke>& strokes) {
  for (int leg = 0; leg < 3; ++leg) {
    const double side_m = leg % 2 == 0 ? 1.2 : -1.2;
    strokes.push_back(Yellow({at_m + 1.3 * leg, -side_m}, {at_m + 1.3 * (leg + 1), side_m}, 0.1));
  }
}

void AddRepair(double at_m, Random& random, std::vector<Stroke>& strokes) {
  const double left_m = random.Uniform(-0.6, 0.6);
  const double end_m = at_m + random.Uniform(1, 2.5);
  const double width_m = random.Uniform(0.7, 1.1);
  constexpr double kSealM = 0.025;
  strokes.push_back({{at_m - kSealM, left_m},
                     {end_m + kSealM, left_m},
                     width_m + 2 * kSealM,
                     width_m + 2 * kSealM,
                     Colour(56, 54, 54, 0),
                     0.4});
  strokes.push_back({{at_m, left_m}, {end_m, left_m}, width_m, width_m, Colour(82, 81, 81, 0), 0.9});
}

}  // namespace

std::vector<Stroke> MarkingsBetween(double from_m, double to_m, std::uint64_t seed) {
  std::vector<Stroke> strokes;
  for (const double left_m : {-0.5 * kLaneWidthM, 1.5 * kLaneWidthM}) {
    strokes.push_back(White({from_m - 1, left_m}, {to_m + 1, left_m}, kLineWidthM));
  }
  for (auto stretch = static_cast<std::int64_t>(std::floor(from_m / kStretchM)); stretch * kStretchM < to_m;
       ++stretch) {
    Random random(SeedAt(seed, stretch));
    const double start_m = stretch * kStretchM;
    strokes.push_back(Yellow({start_m + 3, kLaneWidthM / 2}, {start_m + 6, kLaneWidthM / 2}, kLineWidthM));
    const double at_m = start_m + random.Uniform(1.5, 4);
    switch (stretch & 3) {
      case 0:
        AddArrow(at_m, strokes);
        break;
      case 1:
        AddZigzag(at_m, strokes);
        break;
      case 2:
        AddRepair(at_m, random, strokes);
        break;
      default:
        strokes.push_back(White({at_m, -kLaneWidthM / 2}, {at_m, kLaneWidthM / 2}, 0.3));
    }
  }
  return strokes;
}

std::vector<Stroke> DamageBetween(const Road& road, double from_m, double to_m) {
  std::vector<Stroke> strokes;
  for (const CrackPiece& piece : CracksBetween(road.options(), from_m, to_m)) {
    const Eigen::Vector2d from(piece.from.along_m, piece.from.left_m);
    const Eigen::Vector2d to(piece.to.along_m, piece.to.left_m);
    // Each overlaps the next, so that no gap opens where they turn.
    strokes.push_back({from, from + 1.08 * (to - from), piece.width_m, piece.width_m, Colour(26, 27, 29, 0), 0.5});
  }
  for (const Pothole& filled : road.filled_potholes()) {
    const Eigen::Vector2d centre(filled.centre().along_m, filled.centre().left_m);
    const Eigen::Vector2d half(filled.reach_m(), 0);
    strokes.push_back({centre - half, centre + half, 2 * half.x(), 2 * half.x(), Colour(62, 61, 61, 0), 0.9});
  }
  return strokes;
}

}  // namespace roadweave::sim
