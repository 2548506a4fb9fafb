#include "mapping/condition/model/lane.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"

namespace roadweave::condition {

Lane::Lane(const v1::LaneAxis& axis) : axis_(&axis), plane_({axis.lat(), axis.lon()}) {
  const int count = axis.east_m_size();
  if (count < 2 || count != axis.north_m_size() || axis.arrivals_size() < 2 || !(axis.step_m() > 0)) {
    throw InputError("a survey's lane is damaged: reprocess the drive");
  }
  for (int i = 0; i < count; ++i) nodes_.emplace_back(axis.east_m(i), axis.north_m(i));
  for (int i = 0; i < count; ++i) {
    tangents_.push_back((nodes_[std::min(i + 1, count - 1)] - nodes_[std::max(i - 1, 0)]).normalized());
  }
}

Lane::Frame Lane::FrameAt(double along_m) const {
  const double steps = along_m / axis_->step_m();
  const auto i = static_cast<std::size_t>(std::clamp<double>(steps, 0, nodes_.size() - 2));
  const double share = steps - i;
  const Eigen::Vector2d turn = tangents_[i + 1] - tangents_[i];
  return {.origin = nodes_[i] + share * (nodes_[i + 1] - nodes_[i]),
          .ahead = (tangents_[i] + std::clamp(share, 0.0, 1.0) * turn).normalized(),
          .curvature_per_m = turn.dot(LeftOf(tangents_[i])) / axis_->step_m()};
}

LanePoint Lane::PointOf(LatLon place) const {
  // Keeps the iteration stable near the centre of a tight bend.
  constexpr double kMinStretch = 0.5;
  constexpr int kIterations = 3;
  const Eigen::Vector2d target = plane_.Forward(place);
  const auto nearest =
      std::ranges::min_element(nodes_, {}, [&](const Eigen::Vector2d& node) { return (node - target).squaredNorm(); });
  LanePoint point{.along_m = (nearest - nodes_.begin()) * axis_->step_m()};
  for (int i = 0; i < kIterations; ++i) {
    const Frame frame = FrameAt(point.along_m);
    point.left_m = (target - frame.origin).dot(LeftOf(frame.ahead));
    point.along_m += (target - frame.origin).dot(frame.ahead) / std::max(frame.StretchAt(point.left_m), kMinStretch);
  }
  return point;
}

v1::Spot Lane::SpotAt(LanePoint point) const {
  const auto& arrivals = axis_->arrivals();
  const auto after = std::clamp(std::ranges::lower_bound(arrivals, point.along_m, {}, &v1::LaneAxis::Arrival::along_m),
                                arrivals.begin() + 1, arrivals.end() - 1);
  const auto before = after - 1;
  const double share = (point.along_m - before->along_m()) / (after->along_m() - before->along_m());
  const auto nearest = share < 0.5 ? before : after;

  v1::Spot spot = nearest->spot();
  spot.set_time(std::lerp(before->spot().time(), after->spot().time(), std::clamp(share, 0.0, 1.0)));
  spot.set_height_m(std::lerp(before->spot().height_m(), after->spot().height_m(), std::clamp(share, 0.0, 1.0)));
  if (before->spot().has_road_distance_m() && after->spot().has_road_distance_m()) {
    // Where one way gives on to the next, the distance jumps.
    const double rate =
        (after->spot().road_distance_m() - before->spot().road_distance_m()) / (after->along_m() - before->along_m());
    if (std::abs(rate) < 2)
      spot.set_road_distance_m(spot.road_distance_m() + rate * (point.along_m - nearest->along_m()));
  }
  const LatLon place = PlaceOf(point);
  spot.set_lat(place.lat);
  spot.set_lon(place.lon);
  spot.set_left_m(point.left_m);
  spot.set_heading_deg(HeadingDegOf(FrameAt(point.along_m).ahead));
  return spot;
}

}  // namespace roadweave::condition
