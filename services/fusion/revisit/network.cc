#include "services/fusion/revisit/network.h"

#include <algorithm>
#include <tuple>

#include "common/earth/earth.h"
#include "common/error/format_version.h"
#include "common/geometry/transform.h"

namespace roadweave::fusion {
namespace {

const v1::Pose* FindPose(const v1::Poses& poses, double time) {
  for (const auto* list : {&poses.owned(), &poses.repeated()}) {
    const auto found = std::ranges::lower_bound(*list, time, {}, &v1::Pose::time);
    if (found != list->end() && found->time() == time) return &*found;
  }
  return nullptr;
}

// Sums of floats depend on their order, so the network is always built in the same one.
std::vector<const v1::Revisits*> InFixedOrder(std::span<const v1::Revisits> revisits) {
  std::vector<const v1::Revisits*> ordered;
  for (const v1::Revisits& pair : revisits) ordered.push_back(&pair);
  std::ranges::sort(ordered, {}, [](const v1::Revisits* pair) {
    return std::tuple(pair->first_drive_id(), pair->first_sequence(), pair->second_drive_id(), pair->second_sequence());
  });
  return ordered;
}

}  // namespace

Network::Network(std::span<const v1::Poses> segments, std::span<const v1::Revisits> revisits) {
  for (const v1::Poses& poses : segments) {
    RequireReadableVersion(poses.version(), "a segment's poses");
    if (!poses.owned().empty()) segments_[{poses.drive_id(), poses.sequence()}].poses = &poses;
  }
  for (auto& [key, stretch] : segments_) {
    if (key.second > 0 && segments_.contains({key.first, key.second - 1})) knots_.back().continues = true;
    stretch.first_knot = knots_.size();
    AddKnots(*stretch.poses);
  }

  for (const v1::Revisits* pair : InFixedOrder(revisits)) {
    RequireReadableVersion(pair->version(), "the revisits of two segments");
    for (const v1::Revisits::Spot& spot : pair->spots()) {
      const auto first = EndOf(pair->first_drive_id(), pair->first_sequence(), spot.first());
      const auto second = EndOf(pair->second_drive_id(), pair->second_sequence(), spot.second());
      if (first && second) links_.push_back({*first, *second});
    }
  }
}

void Network::AddKnots(const v1::Poses& poses) {
  const std::size_t first = knots_.size();
  for (const v1::Pose& pose : poses.owned()) {
    const Eigen::Vector3d position = EarthFromVehicle(pose).translation();
    if (knots_.size() > first) {
      if ((position - knots_.back().position).norm() < kKnotSpacingM) continue;
      knots_.back().continues = true;
    }
    knots_.push_back({pose.time(), position, pose.sigma_m(), pose.sigma_height_m(), pose.sigma_heading_deg()});
  }
}

std::optional<Instant> Network::InstantOf(const std::string& drive_id, std::uint32_t sequence, double time) const {
  const auto found = segments_.find({drive_id, sequence});
  if (found == segments_.end()) return std::nullopt;
  std::size_t knot = found->second.first_knot;
  while (knot > 0 && knots_[knot - 1].continues && knots_[knot].time > time) --knot;
  while (knots_[knot].continues && knots_[knot + 1].time <= time) ++knot;
  if (!knots_[knot].continues || time < knots_[knot].time) return Instant{knot};
  return Instant{knot, (time - knots_[knot].time) / (knots_[knot + 1].time - knots_[knot].time)};
}

std::optional<Link::End> Network::EndOf(const std::string& drive_id, std::uint32_t sequence,
                                        const v1::Revisits::Sighting& sighting) const {
  const std::optional<Instant> instant = InstantOf(drive_id, sequence, sighting.time());
  if (!instant) return std::nullopt;
  const v1::Poses& poses = *segments_.at({drive_id, sequence}).poses;
  const v1::Pose* pose = FindPose(poses, sighting.time());
  if (!pose || std::cmp_greater_equal(sighting.camera(), poses.vehicle_from_camera_size())) return std::nullopt;
  const Eigen::Vector3d mount = FromProto(poses.vehicle_from_camera(sighting.camera())).translation();
  return Link::End{.instant = *instant,
                   .spot = EarthFromLocal(sighting.lat(), sighting.lon(), sighting.height_m()).translation(),
                   .mount = EarthFromVehicle(*pose).linear() * mount};
}

}  // namespace roadweave::fusion
