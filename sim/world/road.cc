#include "sim/world/road.h"

#include <algorithm>
#include <cmath>

namespace roadweave::sim {
namespace {

// ISO 8608's spectrum falls with the square of the frequency, so each octave's height goes with the root of its length.
double Unevenness(std::uint64_t seed, double along_m, int octaves) {
  constexpr double kShortestM = 0.25;
  constexpr double kShortestHeightM = 0.0004;
  double height_m = 0;
  double length_m = kShortestM;
  double amplitude_m = kShortestHeightM;
  for (int octave = 0; octave < octaves; ++octave) {
    height_m += amplitude_m * Noise(seed + octave, along_m / length_m + 0.37 * octave);
    length_m *= 2;
    amplitude_m *= std::numbers::sqrt2;
  }
  return height_m;
}

Curve<Eigen::Vector3d> MakeSections(const RoadOptions& options) {
  constexpr double kStepM = 0.1;
  constexpr double kLongHillM = 70;
  constexpr double kShortHillM = 27;
  constexpr double kRutVariationM = 15;
  Random random(SeedAt(options.seed, 2));
  const double long_phase = random.Angle();
  const double short_phase = random.Angle();
  const std::uint64_t profile_seed = random.Bits();
  const std::uint64_t twist_seed = random.Bits();
  const std::uint64_t rut_seed = random.Bits();
  const auto hills = [&](double s) {
    return options.steepest_grade * (0.7 * kLongHillM * std::sin(s / kLongHillM + long_phase) +
                                     0.3 * kShortHillM * std::sin(s / kShortHillM + short_phase));
  };

  const double base_m = options.height_m - hills(0);
  std::vector<Eigen::Vector3d> sections(static_cast<int>((options.length_m + 2 * kRoadMarginM) / kStepM));
  for (std::size_t i = 0; i < sections.size(); ++i) {
    const double s = i * kStepM - kRoadMarginM;
    sections[i] = {base_m + hills(s) + options.roughness * Unevenness(profile_seed, s, 7),
                   0.5 * options.roughness * Unevenness(twist_seed, s, 5),
                   options.rut_depth_m * (1 + 0.4 * Noise(rut_seed, s / kRutVariationM))};
  }
  return {-kRoadMarginM, kStepM, std::move(sections)};
}

// One to each stretch of the given length, clear of its ends.
std::vector<Pothole> MakePotholes(const RoadOptions& options) {
  std::vector<Pothole> potholes;
  for (int i = 0; options.pothole_spacing_m > 0; ++i) {
    Random random(SeedAt(options.seed, 3, i));
    const RoadPoint centre{(i + random.Uniform(0.3, 0.7)) * options.pothole_spacing_m, random.Uniform(-0.15, 0.15)};
    if (centre.along_m > options.length_m) break;
    potholes.emplace_back(centre, options.pothole_wear, random);
  }
  return potholes;
}

}  // namespace

Road::Road(const RoadOptions& options)
    : options_(options), centre_line_(options), sections_(MakeSections(options)), potholes_(MakePotholes(options)) {
  if (options.potholes_filled) std::swap(potholes_, filled_potholes_);
}

double Road::SoundHeight(const Eigen::Vector3d& section, double left_m) const {
  const double twist = 2 * SmoothStep(0.5 + left_m / (4 * kWheelPathM)) - 1;
  return section[0] + section[1] * twist + options_.crossfall * std::clamp(left_m, kRightVergeM, kLeftVergeM);
}

double Road::SoundHeightAt(RoadPoint point) const { return SoundHeight(sections_(point.along_m), point.left_m); }

double Road::HeightAt(RoadPoint point) const {
  constexpr double kRutHalfWidthM = 0.45;
  const Eigen::Vector3d section = sections_(point.along_m);
  double height_m = SoundHeight(section, point.left_m) -
                    section[2] * SmoothStep(1 - std::abs(std::abs(point.left_m) - kWheelPathM) / kRutHalfWidthM);
  if (const Pothole* pothole = PotholeNear(point)) height_m -= pothole->DepthAt(point);
  if (const std::optional<Cover>& cover = options_.cover) {
    constexpr double kStepWidthM = 0.012;
    const double from_middle_m = std::hypot(point.along_m - cover->along_m, point.left_m - cover->left_m);
    const double lid_m = SoundHeight(section, point.left_m) - cover->sunk_m;
    height_m = std::lerp(lid_m, height_m, SmoothStep((from_middle_m - cover->diameter_m / 2) / kStepWidthM));
  }
  return height_m;
}

const Pothole* Road::PotholeNear(RoadPoint point) const {
  if (potholes_.empty() || point.along_m <= 0) return nullptr;
  const auto stretch = static_cast<std::size_t>(point.along_m / options_.pothole_spacing_m);
  return stretch < potholes_.size() ? &potholes_[stretch] : nullptr;
}

double Road::WaterDepthAt(RoadPoint point) const {
  constexpr double kDryShare = 0.45;
  const Pothole* pothole = options_.water == Water::kNone ? nullptr : PotholeNear(point);
  return pothole == nullptr ? 0 : std::max(0.0, pothole->DepthAt(point) - kDryShare * pothole->depth_m());
}

Eigen::Vector3d Road::WorldOf(RoadPoint point) const {
  const Eigen::Vector2d plan = centre_line_.WorldOf(point);
  return {plan.x(), plan.y(), HeightAt(point)};
}

}  // namespace roadweave::sim
