#include <gmock/gmock.h>

#include "common/geometry/angle.h"
#include "tests/mapping/fusion/synthetic_drive.h"

namespace roadweave::fusion {
namespace {

Placement PlaceAt(const SyntheticDrive& drive, double time, const Eigen::Vector3d& in_map) {
  const Place place = drive.frame().Locate(in_map.head<2>());
  return {.time = time, .lat = place.lat, .lon = place.lon};
}

// A point 8 m ahead, every few seconds, as a match to aerial imagery would give.
std::vector<Placement> Anchors(const SyntheticDrive& drive, double along_sigma_m) {
  const Eigen::Vector3d point(8, 1, 0);
  std::vector<Placement> anchors;
  for (int second = 1; second < 60; second += 3) {
    const Eigen::Isometry3d truth = drive.TrueMapFromVehicle(kStartTime + second);
    Placement& anchor = anchors.emplace_back(PlaceAt(drive, kStartTime + second, truth * point));
    anchor.point = point;
    anchor.covariance_m2 = AlongAndAcross(90 - Degrees(AnglesOf(truth.linear()).z()), along_sigma_m, 0.05);
  }
  return anchors;
}

int RejectedPriors(std::span<const v1::Poses> poses) {
  int rejected = 0;
  for (const v1::Poses& segment : poses) {
    for (const v1::PriorUse& use : segment.summary().priors()) rejected += use.rejected();
  }
  return rejected;
}

TEST(Placements, OutweighGpsAndOutvoteAFalseOne) {
  const SyntheticDrive drive({.has_gyro = true});
  std::vector<Placement> anchors = Anchors(drive, 0.05);
  anchors[7].lat += 1e-4;
  const std::vector<v1::Poses> poses = drive.Fused({.placements = anchors});
  EXPECT_LT(drive.ErrorsOf(poses).mean_m, 0.1);
  EXPECT_LT(poses[3].owned(0).sigma_m(), 0.2);
  EXPECT_EQ(RejectedPriors(poses), 1);
}

TEST(Placements, SayNothingAlongTheirWeakAxis) {
  const SyntheticDrive drive({.has_gyro = true});
  std::vector<Placement> anchors = Anchors(drive, 1000);
  for (Placement& anchor : anchors) anchor.point.x() -= 6;
  EXPECT_LT(drive.ErrorsOf(drive.Fused({.placements = anchors})).mean_m, 0.25);
}

TEST(Placements, FromOtherTimesAreIgnored) {
  const SyntheticDrive drive({.duration_s = 20});
  const std::array stray{PlaceAt(drive, kStartTime + 500, Eigen::Vector3d::Zero())};
  EXPECT_NEAR(drive.ErrorsOf(drive.Fused({.placements = stray})).mean_m, drive.ErrorsOf(drive.Fused()).mean_m, 0.05);
}

TEST(Placements, MayGiveAHeading) {
  const SyntheticDrive drive({.duration_s = 20, .speed_mps = [](double) { return 0; }, .has_gyro = true});
  Placement placement = PlaceAt(drive, kStartTime + 10, Eigen::Vector3d::Zero());
  placement.heading_deg = {.value = 200, .sigma = 0.1};
  const std::vector<v1::Poses> poses = drive.Fused({.placements = {&placement, 1}});
  EXPECT_NEAR(poses[0].owned(100).heading_deg(), 200, 0.5);
}

TEST(Placements, HoldWhatACameraSawToTheMillimetreThoughGpsIsMetresAway) {
  SyntheticDrive drive({.duration_s = 12, .cameras = {{.left_m = 0.9}}});
  const Eigen::Vector3d shift(4, -3, 1);
  std::vector<Placement> ties;
  for (const v1::Motion& motion : drive.motions()) {
    for (int i = 10; i < motion.chains(0).keyframes_size(); i += 5) {
      const double time = motion.chains(0).keyframes(i).time();
      const Eigen::Vector3d point(i % 2 == 0 ? 0.5 : -0.5, 0.1, 1.5);
      const Eigen::Vector3d in_map = drive.TrueMapFromVehicle(time) * drive.TrueMount(0) * point + shift;
      Placement& tie = ties.emplace_back(PlaceAt(drive, time, in_map));
      tie.point = kChainScale * point;
      tie.camera = 0;
      tie.covariance_m2 *= 1e-6;
      tie.height_m = {.value = in_map.z(), .sigma = 1e-3};
    }
  }
  const std::vector<v1::Poses> poses = drive.Fused({.placements = ties});
  EXPECT_EQ(RejectedPriors(poses), 0);
  const Eigen::Vector3d road(0, 0, 1.5);
  double worst_m = 0;
  for (const v1::Pose& pose : poses[1].owned()) {
    const Eigen::Vector3d found = drive.MapFromVehicle(pose) * FromProto(poses[1].vehicle_from_camera(0)) * road;
    const Eigen::Vector3d wanted = drive.TrueMapFromVehicle(pose.time()) * drive.TrueMount(0) * road + shift;
    worst_m = std::max(worst_m, (found - wanted).norm());
  }
  EXPECT_LT(worst_m, 1.5e-3);
}

}  // namespace
}  // namespace roadweave::fusion
