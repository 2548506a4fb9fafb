#include "mapping/odometry/forward/ground_alignment.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <Eigen/Cholesky>
#include <opencv2/imgproc.hpp>

namespace roadweave::odometry::forward {
namespace {

// The patch is narrower than a lane, to leave out kerbs and parked cars, and short enough to be flat.
constexpr double kPatchHalfWidthM = 1.4;
constexpr double kPatchLengthM = 5;
// At a longer focal length, the road's finest grain is blurred by motion and does not repeat.
constexpr double kFinestFocalPx = 500;
constexpr std::size_t kMinSpots = 60;
constexpr double kMinRoadCorrelation = 0.5;
// The search knows the plane only roughly, so its best match is a poor one.
constexpr double kMinSearchCorrelation = 0.2;
// A spot's error is the camera's noise, plus its slope times the road's departure from a plane.
constexpr float kNoiseLevels = 2;
constexpr float kUnevennessPx = 0.3F;
// Neighbouring spots share those errors, so this many count as one.
constexpr double kSpotsPerWitness = 12;
// How far the road ahead tilts against the vehicle.
constexpr double kTiltSigma = 0.04;

// The heading's five, then the length, the normal's two, and the gain and offset of brightness.
constexpr int kUnknowns = 10;
constexpr int kLength = 5;
constexpr int kTilt = 6;
constexpr int kGain = 8;
constexpr int kOffset = 9;
using GroundVector = Eigen::Matrix<double, kUnknowns, 1>;
using GroundMatrix = Eigen::Matrix<double, kUnknowns, kUnknowns>;

// A pixel of the current frame that takes part.
struct Spot {
  Eigen::Vector3d ray;
  // Less the mean of all.
  float brightness = 0;
};

struct GroundState {
  Heading heading;
  double length_in_heights = 0;
  Eigen::Vector3d normal;
  double gain = 1;
  double offset = 0;

  Eigen::Matrix3d ReferenceFromCurrent() const {
    return heading.reference_from_current - length_in_heights * heading.direction * normal.transpose();
  }

  // A plane that the camera heads into, or away from, is not the road that it drives on. A short step cannot tell.
  bool KeepsItsHeight() const {
    constexpr double kMinLengthInHeights = 0.1;
    constexpr double kMaxChangeOfGrade = 0.14;
    return std::abs(length_in_heights) < kMinLengthInHeights ||
           std::abs(heading.direction.dot(heading.reference_from_current * normal)) < kMaxChangeOfGrade;
  }
};

class Correlation {
 public:
  void Add(double first, double second, double weight = 1) {
    const Eigen::Vector3d values(first, second, 1);
    moments_ += weight * values * values.transpose();
    ++count_;
  }

  double value() const {
    if (count_ < kMinSpots) return 0;
    const Eigen::Matrix2d spread = Spread();
    return spread(0, 1) / std::sqrt(spread(0, 0) * spread(1, 1) + 1);
  }

  // These two take the second values to the first's mean and contrast.
  double gain() const { return std::sqrt((Spread()(0, 0) + 1) / (Spread()(1, 1) + 1)); }
  double offset() const { return (moments_(0, 2) - gain() * moments_(1, 2)) / moments_(2, 2); }

 private:
  Eigen::Matrix2d Spread() const {
    return moments_.topLeftCorner<2, 2>() -
           moments_.topRightCorner<2, 1>() * moments_.bottomLeftCorner<1, 2>() / moments_(2, 2);
  }

  Eigen::Matrix3d moments_ = Eigen::Matrix3d::Zero();
  std::size_t count_ = 0;
};

GroundAligner::Patch ChoosePatch(const ForwardView& view, const Pyramid& like, int level, double wanted_groups) {
  if (!view.nearest_road()) return {.level = level};
  const Picture& picture = like[level];
  const Eigen::Vector3d nearest = *view.nearest_road();
  const double max_range_m = view.nearest_range_m() + kPatchLengthM;
  // A camera that looks aside sees a strip of road that starts at the nearest point, not one about it.
  const double middle_y = nearest.y() + kPatchHalfWidthM * view.vehicle_from_camera().linear()(1, 2);

  std::vector<GroundAligner::Patch::Pixel> pixels;
  for (int row = 1; row + 1 < picture.pixels.rows; ++row) {
    for (int column = 1; column + 1 < picture.pixels.cols; ++column) {
      const Eigen::Vector3d ray = picture.lens.RayOf({column, row});
      const double descent = -view.up().dot(ray);
      if (descent * max_range_m < view.height_m() * ray.norm()) continue;
      const Eigen::Vector3d road = view.vehicle_from_camera() * (ray * view.height_m() / descent);
      if (std::abs(road.y() - middle_y) < kPatchHalfWidthM && view.Sees(ray)) {
        pixels.push_back({{column, row}, ray.cast<float>()});
      }
    }
  }
  const int side = std::max(1, cvRound(std::sqrt(pixels.size() / wanted_groups)));
  std::map<std::pair<int, int>, std::vector<GroundAligner::Patch::Pixel>> squares;
  for (const auto& pixel : pixels) squares[{pixel.at.y / side, pixel.at.x / side}].push_back(pixel);
  GroundAligner::Patch patch{.level = level};
  for (auto& [square, group] : squares) patch.groups.push_back(std::move(group));
  return patch;
}

// The pixel of each group with the steepest slope.
std::vector<Spot> ChooseSpots(const GroundAligner::Patch& patch, const cv::Mat1b& grey) {
  std::vector<Spot> spots;
  float sum = 0;
  for (const auto& group : patch.groups) {
    const auto& steepest = *std::ranges::max_element(group, {}, [&](const GroundAligner::Patch::Pixel& pixel) {
      const auto [x, y] = pixel.at;
      return std::abs(grey(y, x + 1) - grey(y, x - 1)) + std::abs(grey(y + 1, x) - grey(y - 1, x));
    });
    spots.push_back({steepest.ray.cast<double>(), static_cast<float>(grey(steepest.at))});
    sum += spots.back().brightness;
  }
  for (Spot& spot : spots) spot.brightness -= sum / spots.size();
  return spots;
}

// The picture less its shading, with strong edges cut down to the grain's contrast. The vehicle's own shadow stands
// still in the picture, and would otherwise outvote the road that slides beneath it.
Picture GrainOf(Picture picture) {
  constexpr int kShadingPx = 9;
  constexpr double kMiddleLevel = 128;
  // Takes a contrast of 4 grey levels to black or white.
  constexpr double kGrainGain = 32;
  cv::Mat1b shading;
  cv::blur(picture.pixels, shading, {kShadingPx, kShadingPx});
  cv::Mat1b grain;
  cv::addWeighted(picture.pixels, kGrainGain, shading, -kGrainGain, kMiddleLevel, grain);
  picture.pixels = grain;
  return picture;
}

// Empty unless the pixel and its neighbours are inside.
std::optional<Eigen::Vector2f> InnerPixel(const Picture& picture, const Eigen::Vector3d& ray) {
  if (!(ray.head<2>().norm() < picture.field_radius * ray.z())) return std::nullopt;
  const Eigen::Vector2f pixel = picture.lens.Project(ray).cast<float>();
  const bool inside =
      pixel.minCoeff() >= 1 && pixel.x() < picture.pixels.cols - 2 && pixel.y() < picture.pixels.rows - 2;
  return inside ? std::optional(pixel) : std::nullopt;
}

Correlation Correlate(const Picture& reference, const std::vector<Spot>& spots, const GroundState& state) {
  const Eigen::Matrix3d homography = state.ReferenceFromCurrent();
  Correlation correlation;
  for (const Spot& spot : spots) {
    if (const auto pixel = InnerPixel(reference, homography * spot.ray)) {
      correlation.Add(Bilinear(reference.pixels, pixel->x(), pixel->y()), spot.brightness);
    }
  }
  return correlation;
}

struct GroundSystem {
  GroundMatrix information = GroundMatrix::Zero();
  GroundVector slope = GroundVector::Zero();
  Correlation correlation;
  // The sum of the rays, each with its share in the information on the length.
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
};

// The normal equations of: reference(homography * ray) = gain * brightness + offset.
GroundSystem Linearise(const Picture& reference, const std::vector<Spot>& spots, const GroundState& state) {
  const Eigen::Matrix3d homography = state.ReferenceFromCurrent();
  const Eigen::Matrix<double, 3, 2> direction_tangents = TangentsOf(state.heading.direction);
  const Eigen::Matrix<double, 3, 2> normal_tangents = TangentsOf(state.normal);
  GroundSystem system;
  for (const Spot& spot : spots) {
    const Eigen::Vector3d moved = homography * spot.ray;
    const std::optional<Eigen::Vector2f> pixel = InnerPixel(reference, moved);
    if (!pixel) continue;
    const auto at = [&](float dx, float dy) { return Bilinear(reference.pixels, pixel->x() + dx, pixel->y() + dy); };
    const Eigen::Vector2d by_pixel(at(0.5, 0) - at(-0.5, 0), at(0, 0.5) - at(0, -0.5));
    const Eigen::Vector2d ideal = moved.hnormalized();
    const Eigen::Vector2d by_ideal = reference.lens.PixelJacobian(ideal).transpose() * by_pixel / moved.z();
    const Eigen::Vector3d by_point(by_ideal.x(), by_ideal.y(), -by_ideal.dot(ideal));
    const double descent = -state.normal.dot(spot.ray);
    const double by_travel = by_point.dot(state.heading.direction);
    GroundVector gradient;
    gradient << spot.ray.cross(state.heading.reference_from_current.transpose() * by_point),
        state.length_in_heights * descent * direction_tangents.transpose() * by_point, descent * by_travel,
        -state.length_in_heights * by_travel * normal_tangents.transpose() * spot.ray, -spot.brightness, -1;

    const float seen = at(0, 0);
    const double residual = seen - state.gain * spot.brightness - state.offset;
    const double variance = kNoiseLevels * kNoiseLevels + kUnevennessPx * kUnevennessPx * by_pixel.squaredNorm();
    const double trust = 1 / (1 + residual * residual / (4 * variance));
    const double weight = trust / (variance * kSpotsPerWitness);
    system.information.noalias() += (weight * gradient) * gradient.transpose();
    system.slope += weight * residual * gradient;
    system.correlation.Add(seen, spot.brightness, trust);
    system.centre += weight * gradient[kLength] * gradient[kLength] * spot.ray;
  }
  return system;
}

void AddPriors(const HeadingFit& corners, const Eigen::Vector3d& up, const GroundState& state, GroundSystem& system) {
  system.information.topLeftCorner<5, 5>() += corners.information;
  system.slope.head<5>() += corners.information * state.heading.Minus(corners.heading);
  system.information.diagonal().segment<2>(kTilt).array() += std::pow(kTiltSigma, -2);
  system.slope.segment<2>(kTilt) +=
      TangentsOf(state.normal).transpose() * (state.normal - up) / std::pow(kTiltSigma, 2);
  // Keeps the equations solvable on a blank road.
  system.information.diagonal().array() += 1e-3;
}

}  // namespace

GroundAligner::GroundAligner(const ForwardView& view, const Pyramid& like)
    : up_(view.up()), height_m_(view.height_m()) {
  int level = 0;
  while (level < 2 && like[level].lens.fx > kFinestFocalPx) ++level;
  fine_ = ChoosePatch(view, like, level, 900);
  coarse_ = ChoosePatch(view, like, level + 1, 400);
}

std::optional<double> GroundAligner::SearchLength(const Pyramid& reference, const Pyramid& current, const Step& guess,
                                                  double reach_m, Cue cue) const {
  const auto shown = [&](const Pyramid& frame) {
    return cue == Cue::kGrain ? GrainOf(frame[coarse_.level]) : frame[coarse_.level];
  };
  const std::vector<Spot> spots = ChooseSpots(coarse_, shown(current).pixels);
  const Picture picture = shown(reference);
  if (spots.empty()) return std::nullopt;
  // Each trial moves the middle of the patch by about a pixel.
  const Eigen::Vector3d middle = spots[spots.size() / 2].ray.normalized();
  const double flow_px_per_m =
      picture.lens.fx * -up_.dot(middle) * middle.cross(guess.heading.direction).norm() / height_m_;
  constexpr double kMaxTrials = 150;
  const int trials = cvCeil(std::clamp(reach_m * flow_px_per_m, 1.0, kMaxTrials));

  double best = kMinSearchCorrelation;
  std::optional<double> found;
  for (int trial = -trials; trial <= trials; ++trial) {
    const double length_m = guess.length_m + reach_m * trial / trials;
    const double correlation =
        Correlate(picture, spots, {guess.heading, length_m / height_m_, guess.ground_normal}).value();
    if (correlation > best) {
      best = correlation;
      found = length_m;
    }
  }
  return found;
}

std::optional<GroundFit> GroundAligner::Align(const Pyramid& reference, const Pyramid& current, const Step& guess,
                                              HeadingFit& corners) const {
  constexpr int kMaxSteps = 6;
  GroundState state{corners.heading, guess.length_m / height_m_, guess.ground_normal};
  GroundSystem system;
  for (const Patch* patch : {&coarse_, &fine_}) {
    const std::vector<Spot> spots = ChooseSpots(*patch, current[patch->level].pixels);
    const Correlation start = Correlate(reference[patch->level], spots, state);
    if (start.value() <= 0) return std::nullopt;
    state.gain = start.gain();
    state.offset = start.offset();
    for (int step = 0; step < kMaxSteps; ++step) {
      system = Linearise(reference[patch->level], spots, state);
      AddPriors(corners, up_, state, system);
      const GroundVector change = -system.information.llt().solve(system.slope);
      state = {state.heading.Moved(change.head<5>()), state.length_in_heights + change[kLength],
               (state.normal + TangentsOf(state.normal) * change.segment<2>(kTilt)).normalized(),
               state.gain + change[kGain], state.offset + change[kOffset]};
      // The step was well within one sigma.
      if (-change.dot(system.slope) < 0.3) break;
    }
  }
  const Eigen::Vector3d centre = system.centre / -state.normal.dot(system.centre);
  if (!(system.correlation.value() > kMinRoadCorrelation) || !centre.allFinite() || !state.KeepsItsHeight() ||
      (state.normal - up_).norm() > 5 * kTiltSigma) {
    return std::nullopt;
  }

  const GroundMatrix covariance = system.information.llt().solve(GroundMatrix::Identity());
  corners.heading = state.heading;
  corners.information = covariance.topLeftCorner<5, 5>().llt().solve(Matrix5d::Identity());
  return GroundFit{{state.length_in_heights, std::sqrt(covariance(kLength, kLength))}, state.normal, centre};
}

}  // namespace roadweave::odometry::forward
