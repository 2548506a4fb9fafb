#include "sim/world/cracks.h"

#include <cmath>
#include <numbers>

#include "sim/world/random.h"

namespace roadweave::sim {
namespace {

constexpr double kCrackSpacingM = 9;
constexpr double kPieceM = 0.022;

// It wanders about its course, which is an angle to the left of the road's, and closes toward both ends.
void AddCrack(RoadPoint from, double course, double length_m, double widest_m, Random& random,
              std::vector<CrackPiece>& pieces) {
  const int count = static_cast<int>(length_m / kPieceM);
  const std::uint64_t seed = random.Bits();
  for (int piece = 0; piece < count; ++piece) {
    const double angle = course + 0.6 * Noise(seed, piece / 9.0) + random.Uniform(-0.7, 0.7);
    const RoadPoint to{from.along_m + kPieceM * std::cos(angle), from.left_m + kPieceM * std::sin(angle)};
    pieces.push_back(
        {from, to, widest_m * std::sin(std::numbers::pi * (piece + 0.5) / count) * random.Uniform(0.6, 1)});
    from = to;
  }
}

// A mesh about a metre square in the middle of the lane.
void AddAlligator(double at_m, double widest_m, Random& random, std::vector<CrackPiece>& pieces) {
  constexpr int kLinesEachWay = 4;
  constexpr double kMeshM = 0.22;
  constexpr double kLengthM = 1.25;
  for (int line = 0; line < kLinesEachWay; ++line) {
    const double offset_m = (line - (kLinesEachWay - 1) / 2.0) * kMeshM;
    AddCrack({at_m - 0.55, offset_m}, 0, kLengthM, widest_m, random, pieces);
    AddCrack({at_m + offset_m, -0.55}, std::numbers::pi / 2, kLengthM, widest_m, random, pieces);
  }
}

}  // namespace

std::vector<CrackPiece> CracksBetween(const RoadOptions& road, double from_m, double to_m) {
  std::vector<CrackPiece> pieces;
  if (road.crack_width_m <= 0) return pieces;
  for (auto stretch = static_cast<std::int64_t>(std::floor(from_m / kCrackSpacingM)); stretch * kCrackSpacingM < to_m;
       ++stretch) {
    Random random(SeedAt(road.seed, 5, stretch));
    const RoadPoint start{stretch * kCrackSpacingM + random.Uniform(2.5, 6.5), random.Uniform(-1, -0.4)};
    const double course = random.Uniform(0.3, 2.8);
    if (road.alligator && stretch % 2 != 0) {
      AddAlligator(start.along_m, road.crack_width_m, random, pieces);
    } else {
      AddCrack(start, course, 2, road.crack_width_m, random, pieces);
    }
  }
  return pieces;
}

}  // namespace roadweave::sim
