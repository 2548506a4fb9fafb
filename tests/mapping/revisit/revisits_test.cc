#include "mapping/revisit/revisits.h"

#include <string>
#include <utility>

#include <gtest/gtest.h>

#include "common/base/format_version.h"
#include "common/geometry/transform.h"
#include "mapping/odometry/odometry.h"
#include "mapping/strip/block.h"
#include "mapping/surface/reconstruction.h"
#include "sim/drive.h"

namespace roadweave::reconstruction {
namespace {

// A short pass whose poses are the true ones, but for a shift like that of GPS.
struct Visit {
  sim::Drive drive;
  Eigen::Vector2d gps_error_m;
  v1::Strips strips;
  v1::Poses poses;

  Visit(const sim::Scenario& scenario, Eigen::Vector2d error_m) : drive(scenario), gps_error_m(std::move(error_m)) {
    v1::Segment segment = drive.MakeSegment();
    segment.mutable_log()->set_drive_id(std::to_string(scenario.seed));
    const v1::Motion motion = odometry::Track(segment);
    strips = BuildStrips(segment, motion);
    poses.set_version(kFormatVersion);
    for (const double time : motion.frame_times()) {
      v1::Pose& pose = *poses.add_owned() = drive.PoseAt(time);
      const sim::LatLon moved = drive.LatLonOf(drive.WorldOf({pose.lat(), pose.lon()}) + gps_error_m);
      pose.set_lat(moved.lat);
      pose.set_lon(moved.lon);
    }
    const double time = motion.frame_times(0);
    *poses.add_vehicle_from_camera() =
        ToProto(Eigen::Isometry3d(drive.WorldFromVehicle(time).inverse() * drive.WorldFromCamera(0, time)));
  }

  Eigen::Vector2d TruePlaceOf(const v1::Revisits::Sighting& seen) const {
    return drive.WorldOf({seen.lat(), seen.lon()}) - gps_error_m;
  }
};

sim::Scenario ShortPass(std::uint64_t seed) {
  return {.seed = seed, .road = {.length_m = 7}, .rig = sim::DownwardRig(400)};
}

v1::Revisits Between(const Visit& a, const Visit& b) { return FindRevisits(a.strips, a.poses, b.strips, b.poses); }

TEST(Revisits, TheSameAsphaltIsFoundFromGpsMetresApartWithAnotherCamera) {
  const Visit first(ShortPass(1), {2.5, -1});
  sim::Scenario other_vehicle = ShortPass(2);
  other_vehicle.rig = sim::DownwardRig(512);
  other_vehicle.rig.mutable_cameras(0)->set_yaw_deg(180);
  const Visit second(other_vehicle, {-2, 2});
  const v1::Revisits revisits = Between(first, second);

  EXPECT_GE(revisits.spots_size(), 16);
  for (const v1::Revisits::Spot& spot : revisits.spots()) {
    EXPECT_LT((first.TruePlaceOf(spot.first()) - second.TruePlaceOf(spot.second())).norm(), 0.006);
    EXPECT_NEAR(spot.first().height_m(), spot.second().height_m(), 0.006);
  }
  EXPECT_EQ(Between(second, first).SerializeAsString(), revisits.SerializeAsString());
}

TEST(Revisits, TheSameAsphaltIsFoundFromTheOtherDirection) {
  const Visit forward(ShortPass(1), {2.5, -1});
  sim::Scenario backing_up = ShortPass(2);
  backing_up.driving = {.speed_mps = 2, .stop = sim::Stop{.at_m = 5.5, .reverse_m = 4}};
  Visit backward(backing_up, {-2, 2});
  ASSERT_EQ(backward.strips.strips_size(), 3);
  backward.strips.mutable_strips()->RemoveLast();
  backward.strips.mutable_strips()->DeleteSubrange(0, 1);
  const v1::Revisits revisits = Between(forward, backward);

  EXPECT_GE(revisits.spots_size(), 10);
  for (const v1::Revisits::Spot& spot : revisits.spots()) {
    EXPECT_LT((forward.TruePlaceOf(spot.first()) - backward.TruePlaceOf(spot.second())).norm(), 0.006);
  }
}

TEST(Revisits, TheSameAsphaltIsFoundInLeanStrips) {
  Visit first(ShortPass(1), {2.5, -1});
  for (v1::Strip& strip : *first.strips.mutable_strips()) {
    for (v1::StripBlock& block : *strip.mutable_blocks()) block = LeanBlock(strip, block);
  }
  const Visit second(ShortPass(2), {-2, 2});
  const v1::Revisits revisits = Between(first, second);

  EXPECT_GE(revisits.spots_size(), 16);
  for (const v1::Revisits::Spot& spot : revisits.spots()) {
    EXPECT_LT((first.TruePlaceOf(spot.first()) - second.TruePlaceOf(spot.second())).norm(), 0.006);
    EXPECT_NEAR(spot.first().height_m(), spot.second().height_m(), 0.006);
  }
}

TEST(Revisits, ResurfacedRoadGivesNone) {
  sim::Scenario resurfaced = ShortPass(2);
  resurfaced.road.seed = 9;
  EXPECT_EQ(Between(Visit(ShortPass(1), {0, 0}), Visit(resurfaced, {0, 0})).spots_size(), 0);
}

}  // namespace
}  // namespace roadweave::reconstruction
