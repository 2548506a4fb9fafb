// Solving a whole city at once would cost more with every drive, and solving each segment's surroundings alone would
// give two passes different answers for one place. So there is a solution about each vertex of a fixed lattice in the
// Earth frame, and a pose takes a smooth blend of those around it. Passes over one place then get the same blend.

#include "mapping/revisit/alignment/alignment.h"

#include <algorithm>
#include <array>
#include <map>
#include <numbers>

#include "common/geo/earth.h"
#include "mapping/revisit/alignment/corrections.h"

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

Vertex NearestVertex(const Eigen::Vector3d& place) { return CornerOfCell(place.array() + kLatticeM / 2, 0); }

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
    const Eigen::Vector3d lever = fused - earth_from_vehicle.translation();
    const auto propose = [&](const Corrections& solution) {
      Vector6d proposed = solution.At(instant, earth_from_vehicle.translation());
      proposed.head<3>() += RotationFromVector(proposed.tail<3>()) * lever - lever;
      return proposed;
    };
    // Passes are metres apart until they are corrected, so the weights are taken again at the corrected place.
    const auto correction = Blend<Vector6d>(fused, fused + Blend<Vector6d>(fused, fused, propose).head<3>(), propose);
    if (correction.isZero(0)) return;
    earth_from_vehicle.linear() = RotationFromVector(correction.tail<3>()) * earth_from_vehicle.linear();
    earth_from_vehicle.translation() = fused + correction.head<3>() - earth_from_vehicle.linear() * road;
    MovePose(earth_from_vehicle, pose);
  }

  void Correct(const CameraId& camera, const Eigen::Vector3d& place, v1::Transform& mount) {
    const auto change =
        Blend<Eigen::Vector3d>(place, place, [&](const Corrections& solution) { return solution.Of(camera); });
    if (!change.isZero(0)) mount = ToProto(MountMotion(FromProto(mount).translation(), change) * FromProto(mount));
  }

  bool Closes(const Link& link) { return At(NearestVertex(link.first.spot)).Closes(link); }

 private:
  const Corrections& At(const Vertex& vertex) {
    return solutions_.try_emplace(vertex, network_, PlaceOf(vertex), kSolvedRadiusM).first->second;
  }

  // The mean of what the corners of one place's cell propose, weighted by their nearness to another.
  template <typename Vector>
  Vector Blend(const Eigen::Vector3d& in_cell, const Eigen::Vector3d& place, const auto& propose) {
    Vector sum = Vector::Zero();
    double total = 0;
    for (int corner = 0; corner < 8; ++corner) {
      const Vertex vertex = CornerOfCell(in_cell, corner);
      sum += BlendWeight(vertex, place) * propose(At(vertex));
      total += BlendWeight(vertex, place);
    }
    return sum / total;
  }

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

void Move(const Network& network, int drive, Lattice& lattice, v1::Poses& poses) {
  const Eigen::Vector3d road = RoadUnderCameras(poses);
  const Eigen::Vector3d middle = EarthFromVehicle(poses.owned(poses.owned_size() / 2)).translation();
  for (auto* list : {poses.mutable_repeated(), poses.mutable_owned()}) {
    for (v1::Pose& pose : *list) {
      lattice.Correct(*network.InstantOf(poses.drive_id(), poses.sequence(), pose.time()), road, pose);
    }
  }
  for (int camera = 0; camera < poses.vehicle_from_camera_size(); ++camera) {
    lattice.Correct({drive, camera}, middle, *poses.mutable_vehicle_from_camera(camera));
  }
}

void Summarise(const Network& network, int drive, Lattice& lattice, v1::Poses& poses) {
  const auto is_own = [&](const Link::End& end) {
    return end.camera.drive == drive && end.sequence == poses.sequence();
  };
  v1::PriorUse use;
  use.set_kind(v1::PriorUse::REVISIT);
  for (const Link& link : network.links()) {
    if (!is_own(link.first) && !is_own(link.second)) continue;
    lattice.Closes(link) ? use.set_used(use.used() + 1) : use.set_rejected(use.rejected() + 1);
  }
  if (use.used() + use.rejected() == 0) return;
  *poses.mutable_summary()->add_priors() = use;
  // A sound pass beside a wrong one still meets the others, so only a pass that meets next to none is suspect.
  if (use.rejected() > 3 * use.used()) {
    poses.mutable_summary()->add_warnings(
        "another pass saw the same asphalt, but differs in place, tilt or shape by more than the sensors allow, so the "
        "two are left apart; check both drives' rigs and receivers");
  }
}

}  // namespace

std::vector<v1::Poses> Align(std::span<const v1::Poses> wanted, std::span<const v1::Poses> around,
                             std::span<const v1::Revisits> revisits, std::span<const v1::Poses> settled) {
  std::vector<v1::Poses> aligned(wanted.begin(), wanted.end());
  const Network network(around, revisits, settled);
  if (network.links().empty() && settled.empty()) return aligned;

  Lattice lattice(network);
  for (v1::Poses& poses : aligned) {
    const std::optional<int> drive = network.DriveOf(poses);
    if (!drive) continue;
    Move(network, *drive, lattice, poses);
    Summarise(network, *drive, lattice, poses);
  }
  return aligned;
}

}  // namespace roadweave::fusion
