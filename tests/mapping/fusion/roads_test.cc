#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/geometry/angle.h"
#include "mapping/fusion/prior_library.h"
#include "mapping/fusion/roads/lanes.h"
#include "tests/mapping/fusion/synthetic_drive.h"
#include "tests/support/files.h"

namespace roadweave::fusion {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Field;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// A way drawn beside the true path, with a node every second.
struct DrawnWay {
  int from_s = 0;
  int to_s = 60;
  // Where the line lies, seen from the vehicle: the right-hand lane of a primary road.
  double left_m = 1.65;
  std::string tags;
  Eigen::Vector2d shift_m = Eigen::Vector2d::Zero();
};

// The ways get the ids 1, 2 and so on.
std::string DrawMap(const SyntheticDrive& drive, const std::vector<DrawnWay>& ways) {
  std::string xml = R"(<osm version="0.6">)";
  for (int id = 1; const DrawnWay& way : ways) {
    std::string nodes;
    for (int second = way.from_s; second != way.to_s + (way.from_s < way.to_s ? 1 : -1);
         second += way.from_s < way.to_s ? 1 : -1) {
      const Eigen::Vector3d point = drive.TrueMapFromVehicle(kStartTime + second) * Eigen::Vector3d(0, way.left_m, 0);
      const Place place = drive.frame().Locate(point.head<2>() + way.shift_m);
      xml += fmt::format(R"(<node id="{}" lat="{:.7f}" lon="{:.7f}"/>)", 1000 * id + second, place.lat, place.lon);
      nodes += fmt::format(R"(<nd ref="{}"/>)", 1000 * id + second);
    }
    xml += fmt::format(R"(<way id="{}">{}<tag k="highway" v="primary"/>{}</way>)", id++, nodes, way.tags);
  }
  return xml + "</osm>";
}

std::string Tag(std::string_view key, std::string_view value) {
  return fmt::format(R"(<tag k="{}" v="{}"/>)", key, value);
}

std::vector<v1::Poses> FuseOn(const SyntheticDrive& drive, const std::vector<DrawnWay>& ways, Priors priors = {},
                              const Options& options = {}) {
  const test::ScratchFolder folder;
  const osm::RoadMap map(std::array{folder.Write("map.osm", DrawMap(drive, ways))});
  priors.roads = &map;
  return drive.Fused(priors, options);
}

const v1::Pose& PoseAfter(std::span<const v1::Poses> poses, double time_s) {
  for (const v1::Poses& segment : poses) {
    for (const v1::Pose& pose : segment.owned()) {
      if (pose.time() >= kStartTime + time_s) return pose;
    }
  }
  throw std::out_of_range("the drive is shorter");
}

TEST(Lanes, LieWhereTheTagsAndTheDrivingSidePutThem) {
  const auto at = [](double left_m) { return Field(&Lane::left_m, DoubleNear(left_m, 1e-9)); };
  const osm::Way avenue{.forward_lanes = 2, .backward_lanes = 1, .lanes = 3, .lane_width_m = 3};
  EXPECT_THAT(LanesOf(avenue, false, osm::Side::kRight), ElementsAre(at(-3), at(0)));
  EXPECT_THAT(LanesOf(avenue, true, osm::Side::kLeft), ElementsAre(at(3)));
  const osm::Way slip_road{.forward_lanes = 2, .backward_lanes = 0, .lane_width_m = 3, .lanes_left_of_line = 0.5};
  EXPECT_THAT(LanesOf(slip_road, false, osm::Side::kRight), ElementsAre(at(-3), at(0)));
}

TEST(Roads, FixThePlaceAcrossAndAlongOnEitherSideOfTheRoad) {
  for (const double left_m : {1.65, -1.65}) {
    double with_m = 0;
    double without_m = 0;
    for (const int seed : {1, 2, 3}) {
      const SyntheticDrive drive({.seed = seed, .has_gyro = true});
      with_m += drive.ErrorsOf(FuseOn(drive, {{.left_m = left_m}})).mean_m / 3;
      without_m += drive.ErrorsOf(drive.Fused()).mean_m / 3;
    }
    EXPECT_LT(with_m, 0.7) << left_m;
    EXPECT_LT(with_m, without_m / 2) << left_m;
  }
}

TEST(Roads, ChooseTheLane) {
  const SyntheticDrive drive({.has_gyro = true});
  for (const auto& [left_m, lane] : {std::pair(3.3, 1), std::pair(-3.3, 3)}) {
    const auto poses = FuseOn(drive, {{.left_m = left_m, .tags = Tag("oneway", "yes") + Tag("lanes", "3")}});
    EXPECT_EQ(PoseAfter(poses, 30).way().lane(), lane);
    EXPECT_LT(drive.ErrorsOf(poses).mean_m, 1);
  }
}

TEST(Roads, ChooseTheCarriagewayThatRunsTheVehiclesWay) {
  const SyntheticDrive drive({.has_gyro = true});
  const auto poses =
      FuseOn(drive, {{.from_s = 60, .to_s = 0, .left_m = 0, .tags = Tag("oneway", "yes"), .shift_m = {0.5, 0}},
                     {.left_m = 0, .tags = Tag("oneway", "yes"), .shift_m = {0, 3}}});
  EXPECT_EQ(PoseAfter(poses, 30).way().way_id(), 2);
}

TEST(Roads, TellEachPoseItsWayAndTheDistanceAlongItWhateverTheMethod) {
  const SyntheticDrive drive({.speed_mps = [](double) { return 10; }, .has_gyro = true});
  for (const Method method : {Method::kSmoother, Method::kAekf}) {
    const auto poses =
        FuseOn(drive, {{.to_s = 20, .tags = Tag("name", "High Street")}, {.from_s = 60, .to_s = 20}}, {}, {method});
    const double tolerance_m = method == Method::kSmoother ? 2.5 : 7;
    const v1::WayPosition early = PoseAfter(poses, 2).way();
    EXPECT_EQ(early.way_id(), 1);
    EXPECT_NEAR(early.distance_m(), 20, tolerance_m);
    EXPECT_FALSE(early.backward());
    EXPECT_EQ(poses[0].ways(0).name(), "High Street");
    const v1::WayPosition late = PoseAfter(poses, 55).way();
    EXPECT_EQ(late.way_id(), 2);
    EXPECT_NEAR(late.distance_m(), 50, tolerance_m);
    EXPECT_TRUE(late.backward());
  }
}

TEST(Roads, LetGoWhereTheVehicleLeavesThem) {
  const SyntheticDrive drive({.has_gyro = true});
  // In between, the map still shows the old road, 7 m aside.
  const auto poses = FuseOn(drive, {{.to_s = 20}, {.from_s = 20, .to_s = 35, .left_m = 8.65}, {.from_s = 35}});
  EXPECT_TRUE(PoseAfter(poses, 10).has_way());
  EXPECT_FALSE(PoseAfter(poses, 28).has_way());
  EXPECT_TRUE(PoseAfter(poses, 50).has_way());
  EXPECT_LT(drive.ErrorsOf(poses).max_m, 1.5);
}

TEST(Roads, ThatAreMovedBy15MetresDoNoHarm) {
  for (int seed = 1; seed <= 6; ++seed) {
    const SyntheticDrive drive({.seed = seed, .has_gyro = true});
    const auto poses = FuseOn(drive, {{.shift_m = 15 * Eigen::Vector2d(std::cos(seed), std::sin(seed))}});
    EXPECT_LT(drive.ErrorsOf(poses).mean_m, 1.1 * drive.ErrorsOf(drive.Fused()).mean_m) << seed;
    EXPECT_THAT(poses[0].summary().warnings(), ElementsAre(HasSubstr("further from it than GPS errs"))) << seed;
  }
}

TEST(Roads, OfAnotherPlaceGiveAWarningWithBothExtents) {
  const SyntheticDrive drive({.duration_s = 10});
  const auto poses = FuseOn(drive, {{.to_s = 10, .shift_m = {0, 111'000}}});
  EXPECT_THAT(poses[0].summary().warnings(),
              ElementsAre(AllOf(HasSubstr("roads cover latitude 38.2"), HasSubstr("fixes span latitude 37.2"))));
  EXPECT_THAT(poses[0].ways(), IsEmpty());
}

TEST(Roads, KeepTheDemOffBridgesAndOutOfTunnels) {
  const SyntheticDrive drive({.cameras = {{.looks_down = false}}, .has_gyro = true});
  const test::ScratchFolder folder;
  const Eigen::Vector2d middle = drive.TrueMapFromVehicle(kStartTime + 30).translation().head<2>();
  // Shallow enough to pass for a dip in the road.
  drive.WriteDem(folder / "dem.tif", [&](const Eigen::Vector2d& at) { return (at - middle).norm() < 90 ? -2 : 0; });
  const Dem dem(folder / "dem.tif");
  const auto height_error_m = [&](const std::string& tags) {
    const v1::Pose pose = PoseAfter(
        FuseOn(drive, {{.to_s = 18}, {.from_s = 18, .to_s = 42, .tags = tags}, {.from_s = 42}}, {.dem = &dem}), 30);
    return std::abs(pose.height_m() - drive.TrueMapFromVehicle(pose.time()).translation().z());
  };
  EXPECT_GT(height_error_m(""), 0.7);
  EXPECT_LT(height_error_m(Tag("bridge", "yes")), 0.35);
  EXPECT_LT(height_error_m(Tag("tunnel", "yes")), 0.35);
}

// A short drive on a straight road, with a poor receiver.
Scenario Straight(int seed) {
  return {.seed = seed,
          .duration_s = 8,
          .winding = 0,
          .cameras = {{.looks_down = false}},
          .gps = {.white_m = 3, .gives_velocity = false}};
}

void SeeRoadAxes(SyntheticDrive& drive, double lean_rad) {
  const Eigen::Matrix3d camera_from_road = drive.TrueMount(0).linear().transpose() * RotationFromAngles(lean_rad, 0, 0);
  for (v1::Motion& motion : drive.motions()) {
    for (const v1::Keyframe& keyframe : motion.chains(0).keyframes()) {
      v1::RoadAxes& axes = *motion.mutable_chains(0)->add_road_axes();
      axes.set_time(keyframe.time());
      *axes.mutable_along() = ToProto(Eigen::Vector3d(camera_from_road.col(0)));
      *axes.mutable_up() = ToProto(Eigen::Vector3d(camera_from_road.col(2)));
    }
  }
}

TEST(RoadStructure, SteadiesAHeadingThatGpsLeavesLoose) {
  double with_deg = 0;
  double without_deg = 0;
  for (int seed = 1; seed <= 6; ++seed) {
    SyntheticDrive drive(Straight(seed));
    without_deg += drive.ErrorsOf(FuseOn(drive, {{.to_s = 8}})).mean_heading_deg;
    SeeRoadAxes(drive, 0);
    with_deg += drive.ErrorsOf(FuseOn(drive, {{.to_s = 8}})).mean_heading_deg;
  }
  EXPECT_LT(with_deg, 0.7 * without_deg);
}

TEST(RoadStructure, ShowsThatTheVehicleLeansAgainstWhatStandsUpright) {
  SyntheticDrive drive(Straight(1));
  SeeRoadAxes(drive, Radians(-3));
  EXPECT_NEAR(PoseAfter(FuseOn(drive, {{.to_s = 8}}), 3).roll_deg(), 3, 1);
}

TEST(PriorLibrary, TakesUpWhatIsAddedToAFolderAndOutlivesABadFile) {
  const SyntheticDrive drive({.duration_s = 10});
  const test::ScratchFolder folder;
  folder.Write("roads/README.txt", "Extracts go here.");
  PriorLibrary library({.roads = {folder / "roads"}});
  EXPECT_EQ(library.priors().roads, nullptr);

  folder.Write("roads/virginia/town.osm", DrawMap(drive, {{.to_s = 10}}));
  library.Refresh();
  const osm::RoadMap* opened = library.priors().roads;
  ASSERT_NE(opened, nullptr);
  library.Refresh();
  EXPECT_EQ(library.priors().roads, opened);

  folder.Write("roads/half-copied.osm", "<osm");
  EXPECT_THROW(library.Refresh(), InputError);
  EXPECT_EQ(library.priors().roads, opened);
}

}  // namespace
}  // namespace roadweave::fusion
