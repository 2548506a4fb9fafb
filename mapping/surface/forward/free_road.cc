#include "mapping/surface/forward/free_road.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"

namespace roadweave::reconstruction::forward {
namespace {

// The level picture's size and sharpness. A wheel at 10 m must still be several pixels high.
constexpr double kMaxLevelPixels = 14000;
constexpr double kMaxLevelFocalPx = 180;
// Its limits as tangents, to the side and downward.
constexpr double kWidestTangent = 1.5;
constexpr double kSteepestTangent = 1;

constexpr double kHeightStepM = 0.05;

// Two views of the same ground differ by the noise, by a share of the brightness, and by a share of the slope.
constexpr float kNoiseLevels = 0.7F;
constexpr float kSlopeShare = 0.3F;
// The sum of the evidence, of up to 1 a row, at which a column is taken to be blocked.
constexpr float kProof = 1.2F;
// Ground is proved only by texture that matches; at this slope, in grey levels per pixel, its evidence is halved.
constexpr float kFaintTexture = 2;
// An obstacle's foot is as low as the ground and often in deep shade, so it is taken to reach toward the camera until
// the ground has this much evidence, within these shares of its range.
constexpr float kGroundProof = 0.7F;
constexpr double kMinFootShare = 0.06;
constexpr double kMaxFootShare = 0.35;
// Blocked runs of fewer columns are noise, and free ones are gaps in the evidence.
constexpr int kNarrowestObstacle = 3;
constexpr int kNarrowestGap = 21;

cv::Mat1f Sampled(const Picture& picture, const Eigen::Matrix3d& camera_from_grid, cv::Size size) {
  cv::Mat1f samples(size);
  SampleGrid(picture, camera_from_grid.cast<float>(), samples);
  return samples;
}

cv::Mat1f Windowed(const cv::Mat1f& values) {
  cv::Mat1f means;
  cv::blur(values, means, {5, 3});
  return means;
}

// The factor by which `own` is brighter than `other`.
float MedianRatio(const cv::Mat1f& own, const cv::Mat1f& other, const cv::Mat1b& shared) {
  std::vector<float> ratios;
  for (int row = 0; row < own.rows; row += 2) {
    for (int column = 0; column < own.cols; column += 4) {
      if (shared(row, column)) ratios.push_back((own(row, column) + 1) / (other(row, column) + 1));
    }
  }
  return ratios.empty() ? 1 : Median(ratios);
}

// From -1, surely ground, to 1, surely not. Blank areas are near 0.
cv::Mat1f Evidence(const cv::Mat1f& own, const cv::Mat1f& mismatch, const cv::Mat1b& shared, float brightness_share) {
  cv::Mat1f slope(own.size(), 0.0F);
  for (int row = 1; row + 1 < own.rows; ++row) {
    for (int column = 1; column + 1 < own.cols; ++column) {
      slope(row, column) = (std::abs(own(row, column + 1) - own(row, column - 1)) +
                            std::abs(own(row + 1, column) - own(row - 1, column))) /
                           2;
    }
  }
  slope = Windowed(slope);
  cv::Mat1f evidence(own.size(), 0.0F);
  for (int i = 0; i < own.size().area(); ++i) {
    if (!shared(i)) continue;
    const float allowed = kNoiseLevels + brightness_share * own(i) + kSlopeShare * slope(i);
    const float excess = (mismatch(i) - allowed) / (mismatch(i) + allowed + kNoiseLevels);
    evidence(i) = excess > 0 ? excess : excess * slope(i) / (slope(i) + kFaintTexture);
  }
  return evidence;
}

// For each column, the number of rows from the top that are blocked. Walks outward from the camera, and sums the
// evidence as Page's CUSUM test does: the obstacle starts where the sum last left 0.
cv::Mat1f BlockedRows(const cv::Mat1f& evidence, double horizon_row) {
  cv::Mat1f blocked(1, evidence.cols, 0.0F);
  for (int column = 0; column < evidence.cols; ++column) {
    float sum = 0;
    int start = evidence.rows;
    for (int row = evidence.rows - 1; row >= 0 && sum < kProof; --row) {
      sum = std::max(sum + evidence(row, column), 0.0F);
      if (sum == 0) start = row;
    }
    if (sum < kProof) continue;

    const double drop = start - horizon_row;
    int foot = start + cvRound(kMinFootShare * drop);
    for (float ground = 0; ground < kGroundProof && foot < evidence.rows && foot < start + kMaxFootShare * drop;
         ++foot) {
      ground -= evidence(foot, column);
    }
    blocked(column) = static_cast<float>(std::min(foot, evidence.rows));
  }
  cv::morphologyEx(blocked, blocked, cv::MORPH_OPEN, cv::Mat1b::ones(1, kNarrowestObstacle));
  cv::morphologyEx(blocked, blocked, cv::MORPH_CLOSE, cv::Mat1b::ones(1, kNarrowestGap));
  cv::dilate(blocked, blocked, cv::Mat1b::ones(1, kNarrowestObstacle + 2));
  return blocked;
}

Eigen::Matrix3d LevelAxes(const Eigen::Vector3d& up, const Eigen::Vector3d& facing) {
  const Eigen::Vector3d right = facing.cross(up).normalized();
  Eigen::Matrix3d axes;
  axes << right, -up, up.cross(right);
  return axes;
}

}  // namespace

FreeRoadFinder::FreeRoadFinder(const ForwardView& view, double reach_m, Tolerance tolerance)
    : view_(view), tolerance_(tolerance) {
  // An obstacle shows by its part above the last road that is used, so the picture reaches much further.
  const double top = view.height_m() / (3 * reach_m);
  double bottom = 2 * top;
  double side = top;
  const Eigen::Matrix3d level_from_camera = LevelAxes(view.up(), Eigen::Vector3d::UnitZ()).transpose();
  const Picture& clear = view.clear();
  for (int row = 1; row < clear.pixels.rows; row += 2) {
    for (int column = 1; column < clear.pixels.cols; column += 2) {
      if (clear.pixels(row, column) == 0) continue;
      const Eigen::Vector3d ray = level_from_camera * clear.lens.RayOf({column, row});
      if (ray.z() <= 0 || ray.y() < top * ray.z()) continue;
      bottom = std::max(bottom, std::min(ray.y() / ray.z(), kSteepestTangent));
      side = std::max(side, std::min(std::abs(ray.x()) / ray.z(), kWidestTangent));
    }
  }
  const double focal_px = std::min(kMaxLevelFocalPx, std::sqrt(kMaxLevelPixels / (2 * side * (bottom - top))));
  lens_ = {.fx = focal_px, .fy = focal_px, .cx = side * focal_px, .cy = -top * focal_px};
  size_ = {cvCeil(2 * side * focal_px) + 1, cvCeil((bottom - top) * focal_px) + 1};
}

Picture FreeRoadFinder::Shrunk(Picture grey) const {
  while (grey.lens.fx > 1.5 * lens_.fx && std::min(grey.pixels.rows, grey.pixels.cols) >= 4) grey = grey.Halved();
  return grey;
}

FreeRoad FreeRoadFinder::Find(const Viewpoint& viewpoint, const Picture& shrunk, const Viewpoint& partner,
                              const Picture& partner_shrunk) const {
  const Eigen::Matrix3d chain_from_level = LevelAxes(viewpoint.normal, viewpoint.chain_from_camera.linear().col(2));
  const Eigen::Matrix3d level_from_grid{
      {1 / lens_.fx, 0, -lens_.cx / lens_.fx}, {0, 1 / lens_.fy, -lens_.cy / lens_.fy}, {0, 0, 1}};
  const Eigen::Matrix3d chain_from_grid = chain_from_level * level_from_grid;
  const Eigen::Matrix3d own_from_grid = viewpoint.chain_from_camera.linear().transpose() * chain_from_grid;
  const auto partner_from_grid = [&](double rise_m) -> Eigen::Matrix3d {
    const Eigen::Vector3d baseline = viewpoint.position() - partner.position();
    const double height_m = std::max(viewpoint.height_m - rise_m, kHeightStepM);
    return partner.chain_from_camera.linear().transpose() *
           (Eigen::Matrix3d::Identity() - baseline * viewpoint.normal.transpose() / height_m) * chain_from_grid;
  };

  const cv::Mat1f own = Sampled(shrunk, own_from_grid, size_);
  cv::Mat1b shared = (Sampled(view_.clear(), own_from_grid, size_) > 254) &
                     (Sampled(view_.clear(), partner_from_grid(0), size_) > 254);
  cv::erode(shared, shared, cv::Mat());
  const cv::Mat1f evened = own / MedianRatio(own, Sampled(partner_shrunk, partner_from_grid(0), size_), shared);
  cv::Mat1f mismatch(size_, std::numeric_limits<float>::max());
  cv::Mat1f difference;
  for (int step = -tolerance_.height_steps; step <= tolerance_.height_steps; ++step) {
    cv::absdiff(evened, Sampled(partner_shrunk, partner_from_grid(step * kHeightStepM), size_), difference);
    mismatch = cv::min(mismatch, Windowed(difference));
  }

  const cv::Mat1f evidence = Evidence(evened, mismatch, shared, tolerance_.brightness_share);
  const cv::Mat1f blocked = BlockedRows(evidence, lens_.cy);
  cv::Mat1b mask(size_, 255);
  for (int column = 0; column < size_.width; ++column) {
    for (int row = 0; row < cvRound(blocked(column)); ++row) mask(row, column) = 0;
  }
  // A soft edge, across which another view takes over.
  cv::blur(mask, mask, {5, 3});

  return {{mask, lens_}, chain_from_level.transpose()};
}

}  // namespace roadweave::reconstruction::forward
