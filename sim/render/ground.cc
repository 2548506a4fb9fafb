#include "sim/render/ground.h"

#include <algorithm>
#include <cmath>

namespace roadweave::sim {
namespace {

double DistanceToBox(const Eigen::Vector2d& point, const Eigen::Vector2d& centre, const Eigen::Vector2d& half_size) {
  const Eigen::Vector2d beyond = (point - centre).cwiseAbs() - half_size;
  return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0);
}

}  // namespace

double Shadow::DistanceTo(const Eigen::Vector2d& point) const {
  const Eigen::Vector2d roof = point - shift_m;
  const double body = DistanceToBox(roof, {1.4, 0}, {2.4, 0.9});
  const double boom = DistanceToBox(roof, {camera_m.x() / 2, camera_m.y()}, {std::abs(camera_m.x()) / 2, 0.03});
  return std::min({body, boom, DistanceToBox(roof, camera_m, {0.07, 0.09})});
}

GroundPainter::GroundPainter(const Road& road, const Texture& pavement, const View& view,
                             const std::optional<Shadow>& shadow, Shader shader)
    : road_(road),
      pavement_(pavement),
      view_(view),
      shadow_(shadow),
      shader_(std::move(shader)),
      vehicle_from_world_(view.world_from_vehicle.inverse()),
      foot_(road.centre_line().RoadPointNear(view.world_from_camera.translation().head<2>(), view.along_m)),
      ahead_(view.world_from_vehicle.linear().col(0).head<2>().normalized()),
      normal_(view.world_from_vehicle.linear().col(2) / view.world_from_vehicle.linear()(2, 2)),
      clearance_m_(view.world_from_camera.translation().z() - road.SoundHeightAt(foot_)) {}

GroundPainter::Hit GroundPainter::Cast(int x, int y) const {
  constexpr int kMaxSteps = 24;
  constexpr double kTolerancePx = 0.01;
  const Eigen::Vector3d ray = view_.world_from_camera.linear() * view_.rays(x, y).cast<double>();
  if (ray.z() > road_.options().steepest_grade * ray.head<2>().norm() + 0.01) return Hit::Zero();

  // The secant method on the ray's height over the ground. Until it has passed through the ground it goes at most
  // twice as far each step, so as not to leap a hill; from then on it stays between the two sides.
  constexpr double kFirstStrideM = 20;
  double near_m = 0;
  double far_m = HUGE_VAL;
  double last_m = 0;
  double last_gap_m = clearance_m_;
  double depth_m = clearance_m_ / std::max(-ray.dot(normal_), clearance_m_ / kFirstStrideM);
  double along_per_m = ray.head<2>().dot(ahead_);
  RoadPoint place = foot_;
  for (int step = 0;; ++step) {
    const Eigen::Vector3d point = view_.world_from_camera.translation() + depth_m * ray;
    place = road_.centre_line().RoadPointNear(point.head<2>(), place.along_m + along_per_m * (depth_m - last_m));
    along_per_m = (place.along_m - foot_.along_m) / depth_m;
    const double gap_m = point.z() - road_.VisibleHeightAt(place);
    if (std::abs(gap_m) * view_.rays.focal_px() < kTolerancePx * depth_m || step == kMaxSteps) {
      const double shadow_m = shadow_ ? shadow_->DistanceTo((vehicle_from_world_ * point).head<2>()) : 1;
      return Hit(place.along_m - view_.along_m, place.left_m, shadow_m, 1) / depth_m;
    }
    if (gap_m > 0 && depth_m >= kVisibilityM) return Hit::Zero();
    (gap_m > 0 ? near_m : far_m) = depth_m;
    double next_m = depth_m + gap_m * (depth_m - last_m) / (last_gap_m - gap_m);
    const bool bracketed = next_m > near_m && next_m < far_m;
    if (!bracketed) next_m = (near_m + far_m) / 2;
    last_m = depth_m;
    last_gap_m = gap_m;
    depth_m = std::min({next_m, 2 * depth_m, double{kVisibilityM}});
  }
}

bool GroundPainter::Agrees(const Corners& corners, const Hit& centre, int x, int y) const {
  constexpr float kTolerancePx = 0.05;
  // Further off nothing is mapped, and roughness would have every pixel cast.
  constexpr float kExactWithinM = 12;
  constexpr float kShadowToleranceM = 0.002;
  const auto is_sky = [](const Hit& hit) { return hit[3] == 0; };
  if (is_sky(centre) || std::ranges::any_of(corners, is_sky)) {
    return is_sky(centre) && std::ranges::all_of(corners, is_sky);
  }
  const Hit mean = (corners[0] + corners[1] + corners[2] + corners[3]) / 4;
  const Hit miss = (mean / mean[3] - centre / centre[3]).abs();
  const float depth_m = 1 / centre[3];
  if (std::abs(centre[2] * depth_m) < 0.1f && miss[2] > kShadowToleranceM * depth_m) return false;
  const float miss_m = std::max({miss[0], miss[1], std::abs(1 / mean[3] - depth_m)});
  const float descent = std::abs(view_.rays(x, y).cast<double>().dot(view_.world_from_camera.linear().row(2)));
  const float slack = std::max(1.0f, depth_m * depth_m / (kExactWithinM * kExactWithinM));
  return miss_m * std::max(descent, 0.02f) * view_.rays.focal_px() < kTolerancePx * slack * depth_m;
}

void GroundPainter::Paint(Cell& cell) {
  const int right = cell.left + Cell::kSize;
  const int bottom = cell.top + Cell::kSize;
  PaintSquare(cell.left, cell.top, Cell::kSize,
              {Cast(cell.left, cell.top), Cast(right, cell.top), Cast(cell.left, bottom), Cast(right, bottom)}, cell);
}

void GroundPainter::PaintSquare(int x, int y, int size, const Corners& corners, Cell& cell) {
  const int half = size / 2;
  const Hit centre = size == 1 ? corners[0] : Cast(x + half, y + half);
  if (size == 1 || Agrees(corners, centre, x + half, y + half)) {
    if (centre[3] == 0) {
      FillSky(x, y, size, cell);
    } else {
      FillGround(x, y, size, corners, cell);
    }
    return;
  }
  const Hit top = Cast(x + half, y);
  const Hit left = Cast(x, y + half);
  const Hit right = Cast(x + size, y + half);
  const Hit bottom = Cast(x + half, y + size);
  PaintSquare(x, y, half, {corners[0], top, left, centre}, cell);
  PaintSquare(x + half, y, half, {top, corners[1], centre, right}, cell);
  PaintSquare(x, y + half, half, {left, centre, corners[2], bottom}, cell);
  PaintSquare(x + half, y + half, half, {centre, right, bottom, corners[3]}, cell);
}

void GroundPainter::FillGround(int x, int y, int size, const Corners& corners, Cell& cell) {
  constexpr int kMaxTaps = 3;
  constexpr float kPenumbraM = 0.025;

  // A slanted view stretches a pixel's footprint one way. Several taps along it keep the other way sharp.
  const auto footprint = [&](const Hit& to) -> Eigen::Vector2f {
    if (to[3] == 0) return {kVisibilityM, 0};
    return (to / to[3] - corners[0] / corners[0][3]).head<2>() / size;
  };
  Eigen::Vector2f major = footprint(corners[2]);
  Eigen::Vector2f minor = footprint(corners[1]);
  if (minor.squaredNorm() > major.squaredNorm()) std::swap(major, minor);
  const int taps = static_cast<int>(std::min<float>(major.norm() / (minor.norm() + 1e-9f) + 0.4f, kMaxTaps));
  const int level = Texture::LevelFor(major.norm() / std::max(taps, 1));
  const Eigen::Vector2f stride = major / std::max(taps, 1);

  for (int row = 0; row < size; ++row) {
    const float down = static_cast<float>(row) / size;
    Hit hit = corners[0] + down * (corners[2] - corners[0]);
    const Hit step = (corners[1] + down * (corners[3] - corners[1]) - hit) / size;
    int at = (y - cell.top + row) * Cell::kSize + x - cell.left;
    for (int column = 0; column < size; ++column, ++at, hit += step) {
      const float depth_m = 1 / hit[3];
      const Hit place = hit * depth_m;
      Colour colour = Colour::Zero();
      if (taps <= 1) {
        colour = pavement_.At(level, view_.along_m + place[0], place[1]);
      } else {
        for (int tap = 0; tap < taps; ++tap) {
          const Eigen::Vector2f spot = place.head<2>().matrix() + (tap - 0.5f * (taps - 1)) * stride;
          colour += pavement_.At(level, view_.along_m + spot.x(), spot.y()) * (1.0f / taps);
        }
      }
      const float shade = SmoothStep(0.5f - place[2] * (1 / kPenumbraM));
      colour = shader_.Shine(colour, level, {view_.along_m + place[0], place[1]}, shade);
      cell.colour[at] = Hazed(colour, depth_m);
      cell.depth_m[at] = depth_m;
    }
  }
}

void GroundPainter::FillSky(int x, int y, int size, Cell& cell) const {
  const Colour zenith(222, 168, 120, 0);
  const Eigen::Vector3f up = view_.world_from_camera.linear().row(2).cast<float>();
  for (int row = y; row < y + size; ++row) {
    for (int column = x; column < x + size; ++column) {
      const int at = (row - cell.top) * Cell::kSize + column - cell.left;
      cell.colour[at] = kHorizon + (zenith - kHorizon) * std::clamp(2.5f * up.dot(view_.rays(column, row)), 0.0f, 1.0f);
      cell.depth_m[at] = HUGE_VALF;
    }
  }
}

}  // namespace roadweave::sim
