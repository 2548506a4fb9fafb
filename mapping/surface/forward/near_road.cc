#include "mapping/surface/forward/near_road.h"

#include <cmath>
#include <vector>

#include <opencv2/core.hpp>

#include "common/base/median.h"

namespace roadweave::reconstruction::forward {

NearRoad::NearRoad(const Viewpoint& viewpoint, const ForwardView& view, double half_width_m) : view_(view) {
  constexpr double kLengthM = 3.2;
  constexpr int kRows = 16;
  size_ = {2 * cvRound(half_width_m / kColumnM) + 1, kRows};

  // A camera that faces along the road is taken to do so exactly, so that lane lines keep to their columns.
  const Eigen::Vector3d nearest = *view.nearest_road() - view.vehicle_from_camera().translation();
  const Eigen::Vector3d facing = viewpoint.chain_from_camera.linear() *
                                 (view.FacesAlongRoad() ? std::copysign(1, view.forward().z()) * view.forward()
                                                        : Eigen::Vector3d(Eigen::Vector3d::UnitZ()));
  const Eigen::Vector3d left = viewpoint.normal.cross(facing).normalized();
  const Eigen::Vector3d ahead = left.cross(viewpoint.normal);
  centre_ = viewpoint.OnRoad(viewpoint.position()) + (nearest.head<2>().norm() + kLengthM / 2) * ahead;
  chain_from_grid_ << kColumnM * left, kLengthM / (kRows - 1) * ahead,
      centre_ - (size_.width - 1) / 2.0 * kColumnM * left - kLengthM / 2 * ahead;
}

cv::Mat1f NearRoad::Sample(const Picture& picture, const Viewpoint& from) const {
  Eigen::Matrix3d rays = chain_from_grid_;
  rays.col(2) -= from.position();
  cv::Mat1f samples(size_);
  SampleGrid(picture, (from.chain_from_camera.linear().transpose() * rays).cast<float>(), samples);
  return samples;
}

cv::Mat1b NearRoad::SeenFrom(const Viewpoint& from) const { return Sample(view_.clear(), from) > 254; }

std::optional<float> RoadBrightness(const Picture& grey, const Viewpoint& viewpoint, const ForwardView& view) {
  constexpr double kHalfLaneM = 1.4;
  const NearRoad road(viewpoint, view, kHalfLaneM);
  const cv::Mat1f samples = road.Sample(grey, viewpoint);
  const cv::Mat1b seen = road.SeenFrom(viewpoint);
  std::vector<float> levels;
  for (int i = 0; i < samples.size().area(); ++i) {
    if (seen(i)) levels.push_back(samples(i));
  }
  return levels.empty() ? std::nullopt : std::optional(Median(levels));
}

}  // namespace roadweave::reconstruction::forward
