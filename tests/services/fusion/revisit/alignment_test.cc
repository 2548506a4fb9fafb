#include "services/fusion/revisit/alignment.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "common/earth/earth.h"
#include "common/error/format_version.h"
#include "common/geometry/transform.h"

namespace roadweave::fusion {
namespace {

constexpr int kSegmentM = 50;
const Eigen::Isometry3d kEarthFromRoad = EarthFromLocal(-33.9, 179.999, 40);
const Eigen::Vector3d kMount(-1.6, 0, 1.5);

// A drive along the x axis with a pose each metre and second, which its fusion misplaced by a slowly changing error.
struct Pass {
  std::string name;
  int from_m = 0;
  int to_m = 0;
  Eigen::Vector3d error_m;
  double wave_m = 0;
  double sigma_m = 2;

  int Direction() const { return to_m > from_m ? 1 : -1; }
  int TimeAt(int x) const { return (x - from_m) * Direction(); }

  Eigen::Isometry3d FusedAt(int time) const {
    const double x = from_m + time * Direction();
    const double yaw = wave_m / 300 * std::cos(x / 300) + (Direction() < 0 ? std::numbers::pi : 0);
    return kEarthFromRoad *
           MakeTransform(RotationFromAngles(0, 0, yaw), Eigen::Vector3d(x, wave_m * std::sin(x / 300), 0) + error_m);
  }

  std::vector<v1::Poses> Segments() const {
    std::vector<v1::Poses> segments(TimeAt(to_m) / kSegmentM);
    for (int time = 0; time < TimeAt(to_m); ++time) {
      v1::Poses& poses = segments[time / kSegmentM];
      poses.set_version(kFormatVersion);
      poses.set_drive_id(name);
      poses.set_sequence(time / kSegmentM);
      if (poses.owned().empty())
        *poses.add_vehicle_from_camera() = ToProto(MakeTransform(Eigen::Matrix3d::Identity(), kMount));
      v1::Pose& pose = *poses.add_owned();
      MovePose(FusedAt(time), pose);
      pose.set_time(time);
      pose.set_sigma_m(sigma_m);
      pose.set_sigma_height_m(sigma_m);
      pose.set_sigma_heading_deg(0.5);
    }
    return segments;
  }

  // The pass sees the road at x when it is two metres past it.
  int TimeOfSeeing(int x) const { return TimeAt(x) + 2; }
  bool Sees(int x) const { return TimeOfSeeing(x) >= 0 && TimeOfSeeing(x) < TimeAt(to_m); }
  Eigen::Vector3d InVehicle(double y) const { return {-2, y * Direction(), 0}; }

  v1::Revisits::Sighting Sighting(int x, double y) const {
    const Eigen::Vector3d place = GeodeticOf(FusedAt(TimeOfSeeing(x)) * InVehicle(y));
    v1::Revisits::Sighting sighting;
    sighting.set_time(TimeOfSeeing(x));
    sighting.set_lat(place[0]);
    sighting.set_lon(place[1]);
    sighting.set_height_m(place[2]);
    return sighting;
  }

  // Where a set of poses puts the middle of the road at x.
  Eigen::Vector3d RoadAt(int x, std::span<const v1::Poses> all) const {
    const int time = TimeOfSeeing(x);
    const auto poses = std::ranges::find_if(all, [&](const v1::Poses& one) {
      return one.drive_id() == name && std::cmp_equal(one.sequence(), time / kSegmentM);
    });
    return kEarthFromRoad.inverse() * EarthFromVehicle(poses->owned(time % kSegmentM)) * InVehicle(0);
  }
};

struct Scene {
  std::vector<v1::Poses> fused;
  std::vector<v1::Revisits> revisits;

  Scene(const Pass& a, const Pass& b) : fused(a.Segments()) {
    for (const v1::Poses& poses : b.Segments()) fused.push_back(poses);
    for (int x = std::min(a.from_m, a.to_m); x < std::max(a.from_m, a.to_m); ++x) {
      if (!a.Sees(x) || !b.Sees(x)) continue;
      v1::Revisits& pair = revisits.emplace_back();
      pair.set_version(kFormatVersion);
      pair.set_first_drive_id(a.name);
      pair.set_first_sequence(a.TimeOfSeeing(x) / kSegmentM);
      pair.set_second_drive_id(b.name);
      pair.set_second_sequence(b.TimeOfSeeing(x) / kSegmentM);
      for (const double y : {-0.4, 0.4}) {
        v1::Revisits::Spot& spot = *pair.add_spots();
        *spot.mutable_first() = a.Sighting(x, y);
        *spot.mutable_second() = b.Sighting(x, y);
      }
    }
  }
};

TEST(Alignment, OppositePassesMeetHalfwayToMillimetresAcrossManyCellsOfTheLattice) {
  const Pass out{"out", 0, 600, {2, 1, 0.5}, 1};
  const Pass back{"back", 600, 0, {-2, -1, -0.5}, -1};
  const Scene scene(out, back);
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);

  for (int x = 5; x < 595; x += 7) {
    EXPECT_LT((out.RoadAt(x, aligned) - back.RoadAt(x, aligned)).norm(), 0.003) << x;
    EXPECT_LT((out.RoadAt(x, aligned) - Eigen::Vector3d(x, 0, 0)).norm(), 0.1) << x;
  }
  EXPECT_EQ(aligned[3].summary().priors(0).kind(), v1::PriorUse::REVISIT);
}

TEST(Alignment, TheSurerPassMovesLess) {
  const Pass sure{.name = "sure", .to_m = 100, .error_m = {0, 0, 0}, .sigma_m = 0.1};
  const Pass vague{.name = "vague", .to_m = 100, .error_m = {3, -2, 1}};
  const Scene scene(sure, vague);
  EXPECT_LT((vague.RoadAt(50, Align(scene.fused, scene.fused, scene.revisits)) - Eigen::Vector3d(50, 0, 0)).norm(),
            0.03);
}

TEST(Alignment, APassLeavesTheSharedRoadWithoutAStep) {
  const Pass through{"through", 0, 600, {2, 1, 0.5}};
  const Scene scene(through, {"short", 200, 300, {-2, -1, -0.5}});
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);

  for (int x = 1; x < 590; ++x) {
    const Eigen::Vector3d bend =
        through.RoadAt(x - 1, aligned) - 2 * through.RoadAt(x, aligned) + through.RoadAt(x + 1, aligned);
    EXPECT_LT(bend.norm(), 0.0005) << x;
  }
}

TEST(Alignment, AFewFalseSpotsDoNoHarm) {
  const Pass first{"first", 0, 100, {2, 1, 0.5}};
  const Pass second{"second", 0, 100, {-1, -1, 0}};
  Scene scene(first, second);
  for (const int x : {30, 61}) *scene.revisits[x].mutable_spots(0)->mutable_second() = second.Sighting(x, -0.3);
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);

  for (int x = 0; x < 95; ++x) EXPECT_LT((first.RoadAt(x, aligned) - second.RoadAt(x, aligned)).norm(), 0.002) << x;
}

TEST(Alignment, DependsNeitherOnOrderNorOnWhatIsWantedTogether) {
  const Pass first{"first", 0, 200, {2, 1, 0.5}, 1};
  Scene scene(first, {"second", 0, 200, {-1, -1, 0}});
  const std::vector<v1::Poses> together = Align(scene.fused, scene.fused, scene.revisits);
  const v1::Poses wanted = scene.fused[2];
  std::ranges::reverse(scene.fused);
  std::ranges::reverse(scene.revisits);

  EXPECT_LT((first.RoadAt(120, Align({&wanted, 1}, scene.fused, scene.revisits)) - first.RoadAt(120, together)).norm(),
            1e-5);
}

TEST(Alignment, LeavesPosesUntouchedWhenTheOtherPassIsNotThere) {
  const Pass first{"first", 0, 100, {2, 1, 0.5}};
  const Scene scene(first, {"second", 0, 100, {-1, -1, 0}});
  const std::vector<v1::Poses> alone = first.Segments();
  EXPECT_EQ(Align(alone, alone, scene.revisits)[1].SerializeAsString(), alone[1].SerializeAsString());
}

}  // namespace
}  // namespace roadweave::fusion
