#include "mapping/placing/place.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/geo/earth.h"
#include "common/geo/find_pose.h"
#include "common/geometry/transform.h"
#include "mapping/strip/block.h"

namespace roadweave::reconstruction {
namespace {

// A chain's scale drifts slowly, and each part in a thousand of it moves the road by over a millimetre.
constexpr double kScaleSmoothingM = 8;
// Over this distance the chain knows the road's shape better than fusion, which also heeds GPS and other cameras.
constexpr double kShapeSmoothingM = 1;

// A station as its own keyframe puts it. The world is a tangent plane near the strip.
struct Anchor {
  Eigen::Isometry3d world_from_camera;
  Eigen::Isometry3d chain_from_camera;
  Eigen::Isometry3d camera_from_station;
};

const v1::Pose& PoseAt(const v1::Poses& poses, double time) {
  if (const v1::Pose* pose = FindPose(poses, time)) return *pose;
  throw InputError("segment {} has a strip but no pose at {:.6f}: reprocess the drive", poses.sequence(), time);
}

// Calls `visit` with each station near station k and its Gaussian weight.
template <typename Visit>
void ForNeighbours(int k, int count, double sigma_stations, Visit visit) {
  const int reach = static_cast<int>(std::ceil(3 * sigma_stations));
  for (int j = std::max(0, k - reach); j <= std::min(count - 1, k + reach); ++j) {
    visit(j, std::exp(-0.5 * std::pow((j - k) / sigma_stations, 2)));
  }
}

// True length over the chain's, at each station.
std::vector<double> TrueScales(const std::vector<Anchor>& anchors, double spacing_m) {
  constexpr double kMinTravelM = 0.05;
  const int count = static_cast<int>(anchors.size());
  std::vector<Eigen::Vector2d> steps(count, Eigen::Vector2d::Zero());
  for (int k = 1; k < count; ++k) {
    steps[k] = {(anchors[k].world_from_camera.translation() - anchors[k - 1].world_from_camera.translation()).norm(),
                (anchors[k].chain_from_camera.translation() - anchors[k - 1].chain_from_camera.translation()).norm()};
  }
  std::vector<double> scales(count);
  for (int k = 0; k < count; ++k) {
    Eigen::Vector2d travel = Eigen::Vector2d::Zero();
    ForNeighbours(k, count, kScaleSmoothingM / spacing_m, [&](int j, double weight) { travel += weight * steps[j]; });
    scales[k] = travel.minCoeff() > kMinTravelM ? travel[0] / travel[1] : 1;
  }
  return scales;
}

// Every keyframe nearby says, through the chain, where station k lies. Their mean keeps the chain's shape, and follows
// the fused poses only over longer distances. It is a rotation but for second-order terms.
Eigen::Affine3d WorldFromStation(const std::vector<Anchor>& anchors, int k, double scale, double spacing_m) {
  const Eigen::Isometry3d chain_from_station = anchors[k].chain_from_camera * anchors[k].camera_from_station;
  Eigen::Matrix4d sum = Eigen::Matrix4d::Zero();
  ForNeighbours(k, static_cast<int>(anchors.size()), kShapeSmoothingM / spacing_m, [&](int j, double weight) {
    Eigen::Isometry3d camera_from_station = anchors[j].chain_from_camera.inverse() * chain_from_station;
    camera_from_station.translation() *= scale;
    sum += weight * (anchors[j].world_from_camera * camera_from_station).matrix();
  });
  return Eigen::Affine3d(sum / sum(3, 3));
}

Section SectionOf(const Eigen::Affine3d& world_from_station, double width_m, double scale,
                  const Eigen::Isometry3d& earth_from_world) {
  const auto edge = [&](double side) {
    return GeodeticOf(earth_from_world * (world_from_station * Eigen::Vector3d(0, side * scale * width_m / 2, 0)));
  };
  const Eigen::Vector3d left = edge(1);
  const Eigen::Vector3d right = edge(-1);
  Section section{{left[0], left[1]}, {right[0], right[1]}, left[2], right[2]};
  // A layer of even thickness on a slope is thicker when measured plumb. No road is as steep as this bound.
  constexpr double kMinCosine = 0.5;
  section.relief_scale = scale / std::max(world_from_station.linear()(2, 2), kMinCosine);
  return section;
}

std::vector<Section> SectionsOf(const v1::Strip& strip, const v1::Poses& poses) {
  if (std::cmp_greater_equal(strip.camera(), poses.vehicle_from_camera_size())) {
    throw InputError("segment {} has a strip but no mount for camera {}: reprocess the drive", poses.sequence(),
                     strip.camera());
  }
  const Eigen::Isometry3d vehicle_from_camera = FromProto(poses.vehicle_from_camera(static_cast<int>(strip.camera())));
  const v1::Pose& origin = PoseAt(poses, strip.stations(0).time());
  const Eigen::Isometry3d earth_from_world = EarthFromLocal(origin.lat(), origin.lon(), origin.height_m());
  std::vector<Anchor> anchors;
  for (const v1::Station& station : strip.stations()) {
    anchors.push_back({.world_from_camera = earth_from_world.inverse() *
                                            EarthFromVehicle(PoseAt(poses, station.time())) * vehicle_from_camera,
                       .chain_from_camera = FromProto(station.chain_from_camera()),
                       .camera_from_station = FromProto(station.camera_from_station())});
  }

  const double spacing_m = strip.rows_per_station() * strip.cell_m();
  // A laid strip takes its size from the camera's height, and its steps say nothing of that.
  const std::vector<double> scales = strip.laid() ? std::vector(anchors.size(), 1.0) : TrueScales(anchors, spacing_m);
  std::vector<Section> sections;
  for (const double scale : scales) {
    const Eigen::Affine3d world_from_station =
        WorldFromStation(anchors, static_cast<int>(sections.size()), scale, spacing_m);
    sections.push_back(SectionOf(world_from_station, strip.columns() * strip.cell_m(), scale, earth_from_world));
  }
  return sections;
}

int ChannelsOf(const v1::Strip& strip) {
  constexpr int kCheapestReduction = 8;
  return DecodeColour(strip, strip.blocks(0), kCheapestReduction).channels();
}

}  // namespace

bool PlacedStrip::IsFine() const {
  constexpr double kMaxFineCellM = 0.008;
  return strip->cell_m() <= kMaxFineCellM;
}

std::vector<PlacedStrip> Place(v1::Strips strips, const v1::Poses& poses) {
  RequireReadableVersion(strips.version(), "a segment's strips");
  RequireReadableVersion(poses.version(), "a segment's poses");
  std::vector<PlacedStrip> placed;
  for (v1::Strip& strip : *strips.mutable_strips()) {
    if (strip.stations_size() < 2 || strip.blocks().empty()) continue;
    if (!(strip.cell_m() > 0) || strip.rows_per_station() == 0 || strip.relief_step() == 0 ||
        strip.columns() < strip.relief_step()) {
      throw InputError("segment {} has a strip with no cells: reprocess the drive", strips.sequence());
    }
    const auto [first, last] = std::ranges::minmax_element(strip.stations(), {}, &v1::Station::time);
    placed.push_back({.drive_id = strips.drive_id(),
                      .start_time = first->time(),
                      .end_time = last->time(),
                      .channels = ChannelsOf(strip),
                      .sections = SectionsOf(strip, poses)});
    placed.back().strip = std::make_shared<const v1::Strip>(std::move(strip));
  }
  return placed;
}

}  // namespace roadweave::reconstruction
