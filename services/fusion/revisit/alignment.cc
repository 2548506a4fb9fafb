// Solving a whole city at once would cost more with every drive, and solving each segment's surroundings alone would
// give two passes different answers for one place. So there is a solution about each vertex of a fixed lattice in the
// Earth frame, and a pose takes a smooth blend of those around it. Passes over one place then get the same blend.

#include "services/fusion/revisit/alignment.h"

#include <algorithm>
#include <array>
#include <map>
#include <numbers>

#include "common/earth/earth.h"
#include "services/fusion/revisit/corrections.h"

namespace roadweave::fusion {
namespace {

constexpr double kLatticeM = 250;
constexpr double kSolvedRadiusM = 700;
static_assert(kSolvedRadiusM + std::numbers::sqrt3 * kLatticeM < kAlignReachM);

using Vertex = std::array<int, 3>;

Eigen::Vector3d PlaceOf(const Vertex& vertex) { return Eigen::Vector3i(vertex.data()).cast<double>() * kLatticeM; }

Vertex CornerOfCell(const Eigen::Vector3d& place, int corner) {
  const Eigen::Array3i first = (place / kLatticeM).array().floor().cast<int>();
  return {first.x() + (corner & 1), first.y() + (corner >> 1 & 1), first.z() + (corner >> 2)};
}

double BlendWeight(const Vertex& vertex, const Eigen::Vector3d& place) {
  const Eigen::Array3d near = (1 - (place - PlaceOf(vertex)).array().abs() / kLatticeM).max(0);
  return (near.square() * (3 - 2 * near)).prod();
}

// The solutions of the lattice, each made when it is first needed.
class Lattice {
 public:
  explicit Lattice(const Network& network) : network_(network) {}

  // `road` is the point of the vehicle frame that the cameras look at, which must move exactly as the blend says.
  void Correct(const Instant& instant, const Eigen::Vector3d& road, v1::Pose& pose) {
    Eigen::Isometry3d earth_from_vehicle = EarthFromVehicle(pose);
    const Eigen::Vector3d fused = earth_from_vehicle * road;
    Vector6d correction = Vector6d::Zero();
    // Passes are metres apart until they are corrected, so the weights are taken again at the corrected place.
    for (int round = 0; round < 2; ++round) {
      const Eigen::Vector3d place = fused + correction.head<3>();
      Vector6d sum = Vector6d::Zero();
      double total = 0;
      for (int corner = 0; corner < 8; ++corner) {
        const Vertex vertex = CornerOfCell(fused, corner);
        const Corrections& solution =
            solutions_.try_emplace(vertex, network_, PlaceOf(vertex), kSolvedRadiusM).first->second;
        Vector6d proposed = solution.At(instant, earth_from_vehicle.translation());
        proposed.head<3>() += proposed.tail<3>().cross(fused - earth_from_vehicle.translation());
        sum += BlendWeight(vertex, place) * proposed;
        total += BlendWeight(vertex, place);
      }
      correction = sum / total;
    }
    if (correction.isZero(0)) return;
    earth_from_vehicle.linear() = RotationFromVector(correction.tail<3>()) * earth_from_vehicle.linear();
    earth_from_vehicle.translation() = fused + correction.head<3>() - earth_from_vehicle.linear() * road;
    MovePose(earth_from_vehicle, pose);
  }

 private:
  const Network& network_;
  std::map<Vertex, Corrections> solutions_;
};

Eigen::Vector3d RoadUnderCameras(const v1::Poses& poses) {
  Eigen::Vector3d road = Eigen::Vector3d::Zero();
  for (const v1::Transform& mount : poses.vehicle_from_camera()) {
    road.head<2>() += FromProto(mount).translation().head<2>() / poses.vehicle_from_camera_size();
  }
  return road;
}

void CountSpots(std::span<const v1::Revisits> revisits, v1::Poses& poses) {
  int spots = 0;
  for (const v1::Revisits& pair : revisits) {
    const bool is_first = pair.first_drive_id() == poses.drive_id() && pair.first_sequence() == poses.sequence();
    const bool is_second = pair.second_drive_id() == poses.drive_id() && pair.second_sequence() == poses.sequence();
    if (is_first || is_second) spots += pair.spots_size();
  }
  if (spots == 0) return;
  v1::PriorUse& use = *poses.mutable_summary()->add_priors();
  use.set_kind(v1::PriorUse::REVISIT);
  use.set_used(spots);
}

}  // namespace

std::vector<v1::Poses> Align(std::span<const v1::Poses> wanted, std::span<const v1::Poses> around,
                             std::span<const v1::Revisits> revisits) {
  std::vector<v1::Poses> aligned(wanted.begin(), wanted.end());
  const Network network(around, revisits);
  if (network.links().empty()) return aligned;

  Lattice lattice(network);
  for (v1::Poses& poses : aligned) {
    const Eigen::Vector3d road = RoadUnderCameras(poses);
    for (auto* list : {poses.mutable_repeated(), poses.mutable_owned()}) {
      for (v1::Pose& pose : *list) {
        const std::optional<Instant> instant = network.InstantOf(poses.drive_id(), poses.sequence(), pose.time());
        if (instant) lattice.Correct(*instant, road, pose);
      }
    }
    CountSpots(revisits, poses);
  }
  return aligned;
}

}  // namespace roadweave::fusion
