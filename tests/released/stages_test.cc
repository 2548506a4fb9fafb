// A program as it would have been written against release 0.1.0. If it stops compiling, a promise in DEVELOPERS.md is
// broken: mend cmake/released.cmake or the header, never this file.
#include <array>
#include <vector>

#include <gtest/gtest.h>

#include "common/condition/stretch.h"
#include "common/dem/dem.h"
#include "common/geo/grid.h"
#include "common/geo/projection.h"
#include "common/osm/road_map.h"
#include "services/fusion/fusion.h"
#include "services/fusion/model/placement.h"
#include "services/fusion/revisit/alignment.h"
#include "services/odometry/odometry.h"
#include "services/reconstruction/condition/assess.h"
#include "services/reconstruction/condition/survey.h"
#include "services/reconstruction/placing/place.h"
#include "services/reconstruction/placing/renderer.h"
#include "services/reconstruction/reconstruction.h"
#include "services/reconstruction/revisit/revisits.h"
#include "sim/drive.h"
#include "sim/scenario.h"

namespace roadweave {
namespace {

constexpr double kRoadM = 8;

sim::Scenario ScenarioOfPass(std::uint64_t seed) {
  return {.seed = seed,
          .start_time = 1'750'000'000 + 1000.0 * seed,
          .road = {.length_m = kRoadM},
          .driving = {.speed_mps = 4},
          .rig = sim::DownwardRig(400),
          .calibration_error = 0,
          .gps = {.rate_hz = 10}};
}

// Where the vehicle truly was, this far along the road.
fusion::Placement TruePlacement(const sim::Drive& drive, double along_m) {
  const v1::Pose truth = drive.PoseAt(drive.TimeAt(along_m));
  return {.time = truth.time(),
          .point = {0, 0, 0},
          .lat = truth.lat(),
          .lon = truth.lon(),
          .covariance_m2 = fusion::AlongAndAcross(truth.heading_deg(), 0.02, 0.02),
          .height_m = fusion::Measured{truth.height_m(), 0.02}};
}

struct Pass {
  explicit Pass(std::uint64_t seed) : drive(ScenarioOfPass(seed)) {
    v1::Segment segment = drive.MakeSegment(sim::Stretch{0, kRoadM});
    segment.mutable_log()->set_drive_id("pass-" + std::to_string(seed));
    const std::array motions = {odometry::Track(segment)};
    strips = reconstruction::BuildStrips(segment, motions[0]);
    const std::array placements = {TruePlacement(drive, 1), TruePlacement(drive, kRoadM - 1)};
    const fusion::Window window = fusion::WindowOf(0);
    poses = fusion::Fuse(motions, window, {.placements = placements}, {.method = fusion::Method::kSmoother}).at(0);
  }

  sim::Drive drive;
  v1::Strips strips;
  v1::Poses poses;
};

TEST(ReleasedNames, OfFusionsWindowsRemain) {
  const fusion::Window second = fusion::WindowAt(1);
  const fusion::SequenceRange owned = second.owned;
  EXPECT_EQ(fusion::WindowOf(owned.begin), second);
  EXPECT_TRUE(second.read.Contains(owned.begin - 1));
  EXPECT_EQ(fusion::WindowsReading(owned.begin).size(), 2);
  EXPECT_EQ(fusion::NameOf(fusion::ParseMethod("aekf")), "aekf");
  EXPECT_GT(fusion::kAlignReachM, reconstruction::kRevisitSearchM * reconstruction::kRevisitedPasses);
}

TEST(ReleasedNames, OfEveryStageMapARoad) {
  const Pass first(1);
  const Pass second(2);
  const std::array revisits = {reconstruction::FindRevisits(first.strips, first.poses, second.strips, second.poses)};
  EXPECT_GE(revisits[0].spots_size(), 4);

  const std::array fused = {first.poses, second.poses};
  const v1::Poses aligned = fusion::Align(fused, fused, revisits).at(0);
  const std::vector<reconstruction::PlacedStrip> placed = reconstruction::Place(first.strips, aligned);
  ASSERT_EQ(placed.size(), 1);
  EXPECT_TRUE(placed[0].IsFine());

  const Eigen::Vector2d below_camera = first.drive.WorldFromCamera(0, first.drive.TimeAt(4)).translation().head<2>();
  const sim::LatLon place = first.drive.LatLonOf(below_camera);
  const Projection utm = UtmAround({place.lat, place.lon});
  const MapPoint centre = utm.forward({place.lat, place.lon});
  const Grid grid = {.west = centre.x - 0.05, .north = centre.y + 0.05, .cell = 0.01, .columns = 10, .rows = 10};
  const reconstruction::Renderer renderer(placed, utm);
  EXPECT_EQ(renderer.RenderColour(grid).mask(5, 5), 255);
  EXPECT_NEAR(renderer.RenderHeights(grid)(5, 5), first.drive.HeightAt(below_camera), 0.1);

  const std::array surveys = {condition::SurveySegment(placed, aligned)};
  EXPECT_EQ(condition::Assess(surveys, condition::Stretch{.number = 0}).sections_size(), 1);
}

}  // namespace
}  // namespace roadweave
