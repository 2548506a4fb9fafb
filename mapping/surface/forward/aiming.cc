#include "mapping/surface/forward/aiming.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "mapping/surface/forward/near_road.h"

namespace roadweave::reconstruction::forward {
namespace {

// A turn of a camera: to the left, and up.
using Swing = Eigen::Vector2d;

// The driven lane, and the lines on both sides of it.
constexpr double kProfileHalfWidthM = 3;
// The search's reach and its steps. A view is searched about the run's usual swing, and the rounds move that on.
constexpr double kMaxSwingRad = Radians(2.5);
constexpr double kSwingStepRad = Radians(0.1);
constexpr int kAimingRounds = 3;
constexpr double kMinProfileCorrelation = 0.5;
// In correlation, for a swing of one degree. One line alone fits a range of swings, of which this takes the least.
constexpr double kSwingCost = 0.02;

// The road's cross-section less its shading: lines, joints and wheel tracks. It is 0 where the road was not seen.
Eigen::VectorXf ProfileOf(const NearRoad& road, const Picture& grey, const Viewpoint& from) {
  constexpr int kShadingColumns = 25;
  const cv::Mat1f samples = road.Sample(grey, from);
  const cv::Mat1b seen = road.SeenFrom(from);
  cv::Mat1f shading;
  cv::blur(samples, shading, {kShadingColumns, 1});
  Eigen::VectorXf profile = Eigen::VectorXf::Zero(samples.cols);
  for (int row = 0; row < samples.rows; ++row) {
    for (int column = 0; column < samples.cols; ++column) {
      if (seen(row, column)) profile[column] += samples(row, column) - shading(row, column);
    }
  }
  return profile;
}

// Of `near`, where it was seen, with `far` widened about its middle and then moved by so many columns.
double ProfileCorrelation(const Eigen::VectorXf& near, const Eigen::VectorXf& far, double widening, double shift) {
  const double middle = (near.size() - 1) / 2.0;
  double product = 0;
  double far_squares = 0;
  for (Eigen::Index column = 0; column < near.size(); ++column) {
    const double at = middle + (column - middle - shift) / widening;
    if (near[column] == 0 || at < 0 || at >= far.size() - 1) continue;
    const auto left = static_cast<Eigen::Index>(at);
    const double value = far[left] + (at - left) * (far[left + 1] - far[left]);
    product += near[column] * value;
    far_squares += value * value;
  }
  return product / std::sqrt(near.squaredNorm() * far_squares + 1);
}

Viewpoint Swung(Viewpoint viewpoint, const Swing& swing) {
  const Eigen::Vector3d right = viewpoint.chain_from_camera.linear().col(2).cross(viewpoint.normal).normalized();
  viewpoint.chain_from_camera.linear() =
      RotationFromVector(swing.x() * viewpoint.normal + swing.y() * right) * viewpoint.chain_from_camera.linear();
  return viewpoint;
}

// How `far` must turn to show the road as `near` does. Empty if they share no lines.
std::optional<Swing> SwingToMatch(const NearRoad& road, const Eigen::VectorXf& near, const Picture& grey,
                                  const Viewpoint& far) {
  const Eigen::VectorXf profile = ProfileOf(road, grey, far);
  const double range_m = far.RangeTo(road.centre());
  const double widening_per_rad = range_m / far.height_m + far.height_m / range_m;
  const int steps = cvRound(kMaxSwingRad / kSwingStepRad);
  double best = kMinProfileCorrelation;
  std::optional<Swing> found;
  for (int up = -steps; up <= steps; ++up) {
    for (int left = -steps; left <= steps; ++left) {
      const Swing swing = kSwingStepRad * Swing(left, up);
      const double score = ProfileCorrelation(near, profile, std::exp(widening_per_rad * swing.y()),
                                              range_m * swing.x() / NearRoad::kColumnM) -
                           kSwingCost * std::pow(Degrees(swing.norm()), 2);
      if (score <= best) continue;
      best = score;
      found = swing;
    }
  }
  return found;
}

}  // namespace

Run AimedAtSeams(const Run& run, const std::vector<Picture>& greys, const ForwardView& view) {
  if (!view.FacesAlongRoad()) return run;
  // Each view comes after the one that has its road from nearer.
  std::vector<std::size_t> order(run.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](std::size_t index) { return greys[index].pixels.empty(); });
  if (view.forward().z() > 0) std::ranges::reverse(order);

  Run aimed = run;
  Swing usual = Swing::Zero();
  for (int round = 0; round < kAimingRounds; ++round) {
    for (const std::size_t index : order) aimed[index] = Swung(run[index], usual);
    std::vector<double> lefts;
    std::vector<double> ups;
    for (std::size_t i = 1; i < order.size(); ++i) {
      const std::size_t near = order[i - 1];
      const std::size_t far = order[i];
      const NearRoad road(run[near], view, kProfileHalfWidthM);
      const std::optional<Swing> swing =
          SwingToMatch(road, ProfileOf(road, greys[near], aimed[near]), greys[far], aimed[far]);
      if (!swing) continue;
      aimed[far] = Swung(run[far], usual + *swing);
      lefts.push_back(swing->x());
      ups.push_back(swing->y());
    }
    if (lefts.empty()) break;
    usual += Swing(Median(lefts), Median(ups));
  }
  return aimed;
}

}  // namespace roadweave::reconstruction::forward
