#include "mapping/revisit/alignment/network.h"

#include <algorithm>
#include <numbers>
#include <tuple>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/geo/earth.h"
#include "common/geo/find_pose.h"
#include "common/geometry/transform.h"

namespace roadweave::fusion {
namespace {

bool HasPair(const v1::Poses& poses) {
  // A camera that looks down by less than 45 degrees sees no grain.
  constexpr double kCosine = std::numbers::sqrt2 / 2;
  return std::ranges::count_if(poses.vehicle_from_camera(), [](const v1::Transform& mount) {
           return FromProto(mount).linear()(2, 2) < -kCosine;
         }) > 1;
}

// Two passes drift apart slowly, so a link that puts them a metre from where most around it do is a false match.
bool AgreesWithMost(const Link& link, std::span<const Link> links) {
  constexpr double kAroundM = 15;
  constexpr double kDriftM = 1;
  const auto gap_of = [](const Link& one) -> Eigen::Vector3d { return one.second.spot - one.first.spot; };
  int votes = 0;
  for (const Link& other : links) {
    if ((other.first.spot - link.first.spot).norm() > kAroundM) continue;
    votes += (gap_of(other) - gap_of(link)).norm() < kDriftM ? 1 : -1;
  }
  return votes >= 0;
}

// Gives each of a segment's knots the correction that takes it to its aligned pose.
void Hold(const v1::Poses& aligned, std::span<Knot> knots) {
  std::vector<Eigen::Isometry3d> moved;
  for (const Knot& knot : knots) {
    const v1::Pose* pose = FindPose(aligned, knot.time);
    if (pose == nullptr) throw InputError("the aligned poses of a settled segment are not of its fused ones");
    moved.push_back(EarthFromVehicle(*pose));
  }
  for (std::size_t i = 0; i < knots.size(); ++i) {
    const std::size_t before = std::max<std::size_t>(i, 1) - 1;
    const std::size_t after = std::min(i + 1, knots.size() - 1);
    const double fused_m = (knots[after].position - knots[before].position).norm();
    const double aligned_m = (moved[after].translation() - moved[before].translation()).norm();
    const Eigen::AngleAxisd turn(moved[i].linear() * knots[i].earth_from_vehicle.transpose());
    knots[i].held.emplace() << moved[i].translation() - knots[i].position, turn.angle() * turn.axis(),
        after > before ? std::log(aligned_m / fused_m) : 0;
  }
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

Network::Network(std::span<const v1::Poses> segments, std::span<const v1::Revisits> revisits,
                 std::span<const v1::Poses> settled) {
  for (const v1::Poses& poses : segments) {
    RequireReadableVersion(poses.version(), "a segment's poses");
    if (!poses.owned().empty()) segments_[{poses.drive_id(), poses.sequence()}].poses = &poses;
  }
  for (const v1::Poses& poses : settled) {
    const auto found = segments_.find({poses.drive_id(), poses.sequence()});
    if (found != segments_.end()) found->second.settled = &poses;
  }
  std::map<std::string, int> drives;
  for (auto& [key, member] : segments_) {
    member.drive = drives.try_emplace(key.first, drives.size()).first->second;
    if (key.second > 0 && segments_.contains({key.first, key.second - 1})) knots_.back().continues = true;
    member.first_knot = knots_.size();
    AddKnots(*member.poses);
    if (member.settled != nullptr) Hold(*member.settled, std::span(knots_).subspan(member.first_knot));
  }
  for (std::size_t knot = 0; knot + 1 < knots_.size(); ++knot) {
    const double apart_m = (knots_[knot + 1].position - knots_[knot].position).norm();
    knots_[knot].is_joined = knots_[knot].continues && apart_m < 3 * kKnotSpacingM;
  }

  for (const v1::Revisits* pair : InFixedOrder(revisits)) AddLinks(*pair);
}

void Network::AddLinks(const v1::Revisits& pair) {
  RequireReadableVersion(pair.version(), "the revisits of two segments");
  std::vector<Link> links;
  for (const v1::Revisits::Spot& spot : pair.spots()) {
    const auto first = EndOf(pair.first_drive_id(), pair.first_sequence(), spot.first());
    const auto second = EndOf(pair.second_drive_id(), pair.second_sequence(), spot.second());
    if (!first || !second || (first->is_held && second->is_held)) continue;
    links.push_back({*first, *second});
  }
  for (const Link& link : links) {
    if (AgreesWithMost(link, links)) links_.push_back(link);
  }
}

void Network::AddKnots(const v1::Poses& poses) {
  const std::size_t first = knots_.size();
  for (const v1::Pose& pose : poses.owned()) {
    const Eigen::Isometry3d earth_from_vehicle = EarthFromVehicle(pose);
    const Eigen::Vector3d position = earth_from_vehicle.translation();
    if (knots_.size() > first) {
      if ((position - knots_.back().position).norm() < kKnotSpacingM) continue;
      knots_.back().continues = true;
    }
    knots_.push_back({pose.time(), position, EarthFromLocal(position).linear(), earth_from_vehicle.linear(),
                      pose.sigma_m(), pose.sigma_height_m(), pose.sigma_heading_deg()});
  }
}

std::optional<Instant> Network::InstantOf(const std::string& drive_id, std::uint32_t sequence, double time) const {
  const auto found = segments_.find({drive_id, sequence});
  if (found == segments_.end()) return std::nullopt;
  std::size_t knot = found->second.first_knot;
  while (knot > 0 && knots_[knot - 1].continues && knots_[knot].time > time) --knot;
  while (knots_[knot].continues && knots_[knot + 1].time <= time) ++knot;
  if (!knots_[knot].is_joined || time < knots_[knot].time) return Instant{knot};
  return Instant{knot, (time - knots_[knot].time) / (knots_[knot + 1].time - knots_[knot].time)};
}

std::optional<int> Network::DriveOf(const v1::Poses& poses) const {
  const auto found = segments_.find({poses.drive_id(), poses.sequence()});
  return found == segments_.end() ? std::nullopt : std::optional(found->second.drive);
}

std::optional<Link::End> Network::EndOf(const std::string& drive_id, std::uint32_t sequence,
                                        const v1::Revisits::Sighting& sighting) const {
  const std::optional<Instant> instant = InstantOf(drive_id, sequence, sighting.time());
  if (!instant) return std::nullopt;
  const Member& member = segments_.at({drive_id, sequence});
  const v1::Poses& poses = *member.poses;
  const v1::Pose* pose = FindPose(poses, sighting.time());
  if (!pose || std::cmp_greater_equal(sighting.camera(), poses.vehicle_from_camera_size())) return std::nullopt;
  const int camera = static_cast<int>(sighting.camera());
  Link::End end = {.instant = *instant,
                   .spot = EarthFromLocal(sighting.lat(), sighting.lon(), sighting.height_m()).translation(),
                   .earth_from_vehicle = EarthFromVehicle(*pose),
                   .mount = FromProto(poses.vehicle_from_camera(camera)).translation(),
                   .camera = {*DriveOf(poses), camera},
                   .sequence = sequence,
                   .is_of_pair = HasPair(poses)};
  if (member.settled == nullptr || camera >= member.settled->vehicle_from_camera_size()) return end;

  // Its camera has been moved on the vehicle for good.
  const Eigen::Isometry3d mount = FromProto(member.settled->vehicle_from_camera(camera));
  end.spot = end.earth_from_vehicle * mount * FromProto(poses.vehicle_from_camera(camera)).inverse() *
             end.earth_from_vehicle.inverse() * end.spot;
  end.mount = mount.translation();
  end.is_of_pair = false;
  end.is_held = true;
  return end;
}

}  // namespace roadweave::fusion
