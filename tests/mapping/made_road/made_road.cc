#include "tests/mapping/made_road/made_road.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <GeographicLib/LocalCartesian.hpp>

#include "common/base/format_version.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "mapping/strip/block.h"
#include "mapping/strip/relief_coding.h"

namespace roadweave::test {
namespace {

constexpr int kRowsPerStation = 64;
constexpr int kBlockRows = 256;
constexpr int kReliefStep = 2;
constexpr double kAltitudeM = 1800;
const Eigen::Vector2d kSlope(0.06, -0.03);

double PlaneHeightM(const Eigen::Vector2d& world) { return kAltitudeM + kSlope.dot(world); }

Eigen::Isometry3d MadeMount() { return MakeTransform(RotationFromAngles(3.1, 0.05, -1.6), {0.2, 0.1, 1.5}); }

// Stations lie on the plane, and the vehicle stands on them.
Eigen::Isometry3d WorldFromMadeStation(const MadePass& pass, int station) {
  const Eigen::Vector2d at = pass.WorldAt(station);
  const Eigen::Vector2d ahead = pass.WorldAt(station + 0.01) - pass.WorldAt(station - 0.01);
  Eigen::Matrix3d axes;
  axes.col(0) = Eigen::Vector3d(ahead.x(), ahead.y(), kSlope.dot(ahead)).normalized();
  axes.col(2) = Eigen::Vector3d(-kSlope.x(), -kSlope.y(), 1).normalized();
  axes.col(1) = axes.col(2).cross(axes.col(0));
  return MakeTransform(axes, {at.x(), at.y(), PlaneHeightM(at)});
}

Eigen::Isometry3d InChainUnits(Eigen::Isometry3d transform, const MadePass& pass) {
  transform.translation() *= pass.chain_scale;
  return transform;
}

double TimeOfStation(const MadePass& pass, int station) { return pass.start_time + 0.0625 * station; }

// Calls `visit` with the row, column and place of each cell of a block's layer.
void ForEachMadeCell(const MadePass& pass, int first_row, int step, auto visit) {
  for (int row = 0; row < kBlockRows / step; ++row) {
    const double along = (first_row + (row + 0.5) * step) / kRowsPerStation;
    const int station = pass.first_station + static_cast<int>(along);
    const double share = along - std::floor(along);
    const Eigen::Affine3d world_from_row((1 - share) * WorldFromMadeStation(pass, station).matrix() +
                                         share * WorldFromMadeStation(pass, station + 1).matrix());
    for (int column = 0; column < pass.columns / step; ++column) {
      const double left_m = (pass.columns / 2.0 - (column + 0.5) * step) * pass.cell_m / pass.chain_scale;
      visit(row, column, Eigen::Vector2d((world_from_row * Eigen::Vector3d(0, left_m, 0)).head<2>()));
    }
  }
}

v1::StripBlock MadeBlock(const MadePass& pass, int first_row) {
  const cv::Size coarse(pass.columns / kReliefStep, kBlockRows / kReliefStep);
  BlockLayers layers{.colour = cv::Mat(kBlockRows, pass.columns, pass.in_colour ? CV_8UC3 : CV_8UC1),
                     .relief_m = cv::Mat1f(coarse),
                     .weight = cv::Mat1b(coarse),
                     .confidence = cv::Mat1b(coarse, 255)};
  ForEachMadeCell(pass, first_row, 1, [&](int row, int column, const Eigen::Vector2d& world) {
    const auto grey = cv::saturate_cast<std::uint8_t>(MadeGrey(world) + pass.grey_error);
    if (pass.in_colour) {
      layers.colour.at<cv::Vec3b>(row, column) = cv::Vec3b(0, grey / 2, grey);
    } else {
      layers.colour.at<std::uint8_t>(row, column) = grey;
    }
  });
  const int rows = (pass.stations - 1) * kRowsPerStation;
  ForEachMadeCell(pass, first_row, kReliefStep, [&](int row, int column, const Eigen::Vector2d& world) {
    const int strip_row = first_row + row * kReliefStep;
    const double relief_m = (MadeHeightM(world) - PlaneHeightM(world)) / std::hypot(1, kSlope.norm());
    layers.relief_m(row, column) = pass.sees(world) ? relief_m * pass.chain_scale : 0.5;
    layers.weight(row, column) = pass.sees(world) ? std::min({1 + strip_row, rows - strip_row, 255}) : 0;
  });
  // As exactly as can be, so that the tests see the errors of what reads it.
  v1::StripBlock block = EncodeBlock(layers, first_row, {.colour_step_per_grain = 0});
  block.clear_packed();
  block.set_relief(EncodePlainRelief(layers.relief_m));
  return block;
}

}  // namespace

double MadeHeightM(const Eigen::Vector2d& world) {
  return PlaneHeightM(world) + 0.005 * std::sin(60 * world.x()) * std::cos(45 * world.y());
}

double MadeGrey(const Eigen::Vector2d& world) {
  constexpr double kRadiansPerM = std::numbers::pi / 0.04;
  return 120 + 80 * std::sin(kRadiansPerM * world.x()) * std::sin(kRadiansPerM * world.y());
}

LatLon LatLonOfMade(const Eigen::Vector2d& world) {
  static const GeographicLib::LocalCartesian plane(kRoadOrigin.lat, kRoadOrigin.lon, kAltitudeM);
  LatLon place;
  double height_m = 0;
  plane.Reverse(world.x(), world.y(), 0, place.lat, place.lon, height_m);
  return place;
}

Eigen::Vector2d MadePass::WorldAt(double station) const {
  const double turn = station * kRowsPerStation * cell_m / radius_m;
  return Eigen::Rotation2Dd(0.7) * Eigen::Vector2d(std::sin(turn), 1 - std::cos(turn)) * radius_m;
}

v1::Strips MadePass::Strips() const {
  v1::Strips strips;
  strips.set_version(kFormatVersion);
  strips.set_drive_id(drive_id);
  v1::Strip& strip = *strips.add_strips();
  strip.set_cell_m(cell_m);
  strip.set_columns(columns);
  strip.set_rows_per_station(kRowsPerStation);
  strip.set_relief_step(kReliefStep);
  const Eigen::Isometry3d chain_from_world = (WorldFromMadeStation(*this, first_station) * MadeMount()).inverse();
  for (int k = first_station; k < first_station + stations; ++k) {
    v1::Station& station = *strip.add_stations();
    station.set_time(TimeOfStation(*this, k));
    *station.mutable_chain_from_camera() =
        ToProto(InChainUnits(chain_from_world * WorldFromMadeStation(*this, k) * MadeMount(), *this));
    *station.mutable_camera_from_station() = ToProto(InChainUnits(MadeMount().inverse(), *this));
  }
  for (int row = 0; row < (stations - 1) * kRowsPerStation; row += kBlockRows)
    *strip.add_blocks() = MadeBlock(*this, row);
  return strips;
}

v1::Poses MadePass::Poses() const {
  v1::Poses poses;
  poses.set_version(kFormatVersion);
  *poses.add_vehicle_from_camera() = ToProto(MadeMount());
  for (int k = first_station; k < first_station + stations; ++k) {
    const Eigen::Isometry3d world_from_vehicle = WorldFromMadeStation(*this, k);
    const Eigen::Vector3d angles = AnglesOf(world_from_vehicle.linear());
    const LatLon place = LatLonOfMade(WorldAt(k));
    v1::Pose& pose = k < first_station + 3 ? *poses.add_repeated() : *poses.add_owned();
    pose.set_time(TimeOfStation(*this, k));
    pose.set_lat(place.lat);
    pose.set_lon(place.lon);
    pose.set_height_m(world_from_vehicle.translation().z() + height_error_m(k));
    pose.set_roll_deg(Degrees(angles[0]));
    pose.set_pitch_deg(Degrees(angles[1]));
    pose.set_heading_deg(90 - Degrees(angles[2]));
  }
  return poses;
}

reconstruction::PlacedStrip MadePass::Placed() const { return reconstruction::Place(Strips(), Poses()).at(0); }

}  // namespace roadweave::test
