#include "mapping/revisit/alignment/alignment.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "common/base/format_version.h"
#include "common/geo/earth.h"
#include "common/geometry/angle.h"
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
  double roll_deg = 0;
  // It takes what it sees to the sides to be this much further out, which no motion of the vehicle can mend.
  double widening = 1;
  // Of a pair of cameras 1.8 m apart, it has the left one this far out of place.
  std::optional<Eigen::Vector3d> pair_error_m;

  int Direction() const { return to_m > from_m ? 1 : -1; }
  int TimeAt(int x) const { return (x - from_m) * Direction(); }

  Eigen::Isometry3d FusedAt(int time) const {
    const double x = from_m + time * Direction();
    const double yaw = wave_m / 300 * std::cos(x / 300) + (Direction() < 0 ? std::numbers::pi : 0);
    return kEarthFromRoad * MakeTransform(RotationFromAngles(Radians(roll_deg), 0, yaw),
                                          Eigen::Vector3d(x, wave_m * std::sin(x / 300), 0) + error_m);
  }

  int CameraFor(double y) const { return pair_error_m && y * Direction() < 0 ? 1 : 0; }
  Eigen::Vector3d MountError(int camera) const {
    return pair_error_m && camera == 0 ? *pair_error_m : Eigen::Vector3d::Zero();
  }
  Eigen::Isometry3d MountOf(int camera) const {
    const Eigen::Vector3d aside(0, pair_error_m ? 0.9 - 1.8 * camera : 0, 0);
    return MakeTransform(RotationFromAngles(std::numbers::pi, 0, 0), kMount + aside + MountError(camera));
  }

  std::vector<v1::Poses> Segments() const {
    std::vector<v1::Poses> segments(TimeAt(to_m) / kSegmentM);
    for (int time = 0; time < TimeAt(to_m); ++time) {
      v1::Poses& poses = segments[time / kSegmentM];
      poses.set_version(kFormatVersion);
      poses.set_drive_id(name);
      poses.set_sequence(time / kSegmentM);
      for (int camera = poses.vehicle_from_camera_size(); camera < (pair_error_m ? 2 : 1); ++camera) {
        *poses.add_vehicle_from_camera() = ToProto(MountOf(camera));
      }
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
  Eigen::Vector3d InVehicle(double y) const {
    return Eigen::Vector3d(-2, widening * y * Direction(), 0) + MountError(CameraFor(y));
  }

  v1::Revisits::Sighting Sighting(int x, double y) const {
    const Eigen::Vector3d place = GeodeticOf(FusedAt(TimeOfSeeing(x)) * InVehicle(y));
    v1::Revisits::Sighting sighting;
    sighting.set_time(TimeOfSeeing(x));
    sighting.set_camera(CameraFor(y));
    sighting.set_lat(place[0]);
    sighting.set_lon(place[1]);
    sighting.set_height_m(place[2]);
    return sighting;
  }

  // Where a set of poses puts the road at x and y.
  Eigen::Vector3d RoadAt(int x, std::span<const v1::Poses> all, double y = 0) const {
    const int time = TimeOfSeeing(x);
    const auto poses = std::ranges::find_if(all, [&](const v1::Poses& one) {
      return one.drive_id() == name && std::cmp_equal(one.sequence(), time / kSegmentM);
    });
    return kEarthFromRoad.inverse() * EarthFromVehicle(poses->owned(time % kSegmentM)) *
           FromProto(poses->vehicle_from_camera(CameraFor(y))) * MountOf(CameraFor(y)).inverse() * InVehicle(y);
  }
};

struct Scene {
  std::vector<v1::Poses> fused;
  std::vector<v1::Revisits> revisits;

  Scene(const Pass& a, const Pass& b) : Scene(std::vector{a, b}) {}

  explicit Scene(const std::vector<Pass>& passes) {
    for (const Pass& pass : passes) {
      std::ranges::move(pass.Segments(), std::back_inserter(fused));
      for (const Pass& earlier : std::span(passes.data(), &pass)) Link(earlier, pass);
    }
  }

  void Link(const Pass& a, const Pass& b) {
    for (int x = std::min(a.from_m, a.to_m); x < std::max(a.from_m, a.to_m); ++x) {
      if (!a.Sees(x) || !b.Sees(x)) continue;
      v1::Revisits& pair = revisits.emplace_back();
      pair.set_version(kFormatVersion);
      pair.set_first_drive_id(a.name);
      pair.set_first_sequence(a.TimeOfSeeing(x) / kSegmentM);
      pair.set_second_drive_id(b.name);
      pair.set_second_sequence(b.TimeOfSeeing(x) / kSegmentM);
      for (const double y : {-0.4, 0.4, -1.3, 1.3}) {
        if (std::abs(y) > 1 && !a.pair_error_m) continue;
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

std::vector<v1::Poses> SegmentsOf(std::span<const v1::Poses> all, const std::string& name) {
  std::vector<v1::Poses> segments;
  std::ranges::copy_if(all, std::back_inserter(segments), [&](const v1::Poses& one) { return one.drive_id() == name; });
  return segments;
}

TEST(Alignment, ALatePassIsFittedToSettledOnesWhereverAlignmentHadPutThem) {
  const Pass first{.name = "first", .to_m = 200, .error_m = {2, 1, 0.5}, .wave_m = 1, .pair_error_m = {{0.01, 0, 0}}};
  const Pass second{
      .name = "second", .from_m = 200, .error_m = {-2, 1, 0}, .roll_deg = 1, .pair_error_m = {{0, 0.01, 0}}};
  const Pass late{.name = "late", .to_m = 300, .error_m = {3, -3, 1}, .wave_m = -1, .pair_error_m = {{0, -0.01, 0}}};
  const Scene early(first, second);
  const std::vector<v1::Poses> settled = Align(early.fused, early.fused, early.revisits);
  const Scene scene({first, second, late});

  const std::vector<v1::Poses> fitted = Align(SegmentsOf(scene.fused, "late"), scene.fused, scene.revisits, settled);

  for (int x = 5; x < 195; x += 7) {
    for (const double y : {-1.0, 1.0}) {
      EXPECT_LT((late.RoadAt(x, fitted, y) - first.RoadAt(x, settled, y)).norm(), 0.004) << x << ' ' << y;
    }
  }
  // Beyond them it goes on without a step.
  for (int x = 190; x < 295; ++x) EXPECT_NEAR((late.RoadAt(x + 1, fitted) - late.RoadAt(x, fitted)).norm(), 1, 0.005);
}

TEST(Alignment, AnUnsettledSegmentFollowsOnFromItsDrivesSettledOnes) {
  const Pass through{"through", 0, 150, {2, 1, 0.5}};
  const Scene scene(through, {"other", 0, 100, {-2, -1, 0}});
  std::vector<v1::Poses> aligned = SegmentsOf(Align(scene.fused, scene.fused, scene.revisits), "through");
  const std::vector<v1::Poses> own = SegmentsOf(scene.fused, "through");

  aligned[2] = Align({&own[2], 1}, own, {}, std::span(aligned).first(2)).at(0);

  for (int x = 90; x < 140; ++x) {
    EXPECT_NEAR((through.RoadAt(x + 1, aligned) - through.RoadAt(x, aligned)).norm(), 1, 0.005) << x;
  }
}

void ExpectLevelAndUnwarned(std::span<const v1::Poses> aligned) {
  for (const v1::Poses& poses : aligned) {
    EXPECT_THAT(poses.summary().warnings(), testing::IsEmpty());
    for (const v1::Pose& pose : poses.owned()) {
      ASSERT_LT(std::hypot(pose.roll_deg(), pose.pitch_deg()), 0.3) << poses.drive_id() << " at " << pose.time();
    }
  }
}

TEST(Alignment, BuysNoAgreementWithTiltOrScale) {
  const Pass first{.name = "first", .to_m = 100, .error_m = {3, 2, 4}, .wave_m = 6, .widening = 1.01};
  for (const auto& [from_m, to_m] : {std::pair(0, 100), std::pair(100, 0)}) {
    const Scene scene(first, {"second", from_m, to_m, {-2, -3, -4}, -6});
    const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);
    ExpectLevelAndUnwarned(aligned);
    EXPECT_NEAR((first.RoadAt(95, aligned) - first.RoadAt(5, aligned)).norm(), 90, 0.1);
  }
}

TEST(Alignment, BothCamerasOfAPairMeetThoughItsBaselineIsOut) {
  const Pass first{.name = "first", .to_m = 100, .error_m = {3, 2, 1}, .pair_error_m = {{0.02, -0.02, 0.01}}};
  for (const auto& [from_m, to_m] : {std::pair(0, 100), std::pair(100, 0)}) {
    const Pass second{
        .name = "second", .from_m = from_m, .to_m = to_m, .error_m = {-2, -3, 0}, .pair_error_m = {{0, 0, 0}}};
    const Scene scene(first, second);
    const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);
    ExpectLevelAndUnwarned(aligned);
    for (int x = 5; x < 95; ++x) {
      for (const double y : {-0.9, 0.9}) {
        ASSERT_LT((first.RoadAt(x, aligned, y) - second.RoadAt(x, aligned, y)).norm(), 0.002) << x << " " << y;
      }
    }
  }
}

TEST(Alignment, APassThatCannotBeReconciledIsLeftApartAndWarnedOfWhileTheOthersMeet) {
  const std::vector<Pass> passes{{"a", 0, 100, {2, 1, 0.5}},
                                 {"b", 100, 0, {-1, -1, 0}},
                                 {"c", 0, 100, {0, 3, -2}},
                                 {.name = "rolled", .to_m = 100, .error_m = {1, 1, 1}, .roll_deg = 10}};
  const Scene scene(passes);
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);

  ExpectLevelAndUnwarned(std::span(aligned).first(6));
  for (int x = 5; x < 95; ++x) {
    EXPECT_LT((passes[0].RoadAt(x, aligned) - passes[1].RoadAt(x, aligned)).norm(), 0.002) << x;
    EXPECT_LT((passes[3].RoadAt(x, aligned) - passes[3].RoadAt(x, scene.fused)).norm(), 1e-6) << x;
  }
  for (const v1::Poses& poses : std::span(aligned).last(2)) {
    EXPECT_THAT(poses.summary().warnings(), testing::ElementsAre(testing::HasSubstr("left apart")));
  }
}

TEST(Alignment, TwoSurePassesThatLieMetresApartStayWhereTheyAre) {
  const Pass first{.name = "first", .to_m = 100, .error_m = {0, 0, 0}, .sigma_m = 0.03};
  const Scene scene(first, {.name = "second", .to_m = 100, .error_m = {3, 0, 0}, .sigma_m = 0.03});
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);
  EXPECT_LT((first.RoadAt(50, aligned) - Eigen::Vector3d(50, 0, 0)).norm(), 1e-3);
  for (const v1::Poses& poses : aligned) EXPECT_EQ(poses.summary().warnings_size(), 1);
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

TEST(Alignment, AFalseRunMetresOutAtTheEndOfAPassDoesNoHarm) {
  const Pass first{"first", 0, 50, {2, 1, 0.5}};
  const Pass second{"second", 0, 50, {-1, -1, 0}};
  Scene scene(first, second);
  for (const int x : {44, 45}) *scene.revisits[x].mutable_spots(0)->mutable_second() = second.Sighting(x - 2, 0.8);
  const std::vector<v1::Poses> aligned = Align(scene.fused, scene.fused, scene.revisits);

  ExpectLevelAndUnwarned(aligned);
  for (int x = 0; x < 45; ++x) EXPECT_LT((first.RoadAt(x, aligned) - second.RoadAt(x, aligned)).norm(), 0.002) << x;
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
