#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "mapping/fusion/aerial/mosaic.h"
#include "mapping/fusion/fusion.h"
#include "mapping/odometry/odometry.h"
#include "mapping/strip/sketch.h"
#include "mapping/surface/reconstruction.h"
#include "sim/folder.h"
#include "tests/mapping/fusion/aerial/imagery.h"
#include "tests/support/system/system.h"

namespace roadweave::fusion::aerial {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The simulated road from the air, with noise and the shadows of trees. `moved_m` puts it in the wrong place.
void Photograph(const sim::Drive& drive, const std::filesystem::path& file, const Eigen::Vector2d& moved_m = {0, 0}) {
  const sim::CentreLine& line = drive.road().centre_line();
  const double length_m = drive.scenario().road.length_m;
  const sim::LatLon centre = drive.LatLonOf(line.WorldOf({length_m / 2, 0}) + moved_m);
  const int side = cvRound(4 * (length_m + 40));
  cv::RNG random(1);
  WriteImagery(file, {.centre = {centre.lat, centre.lon}, .size = {side, side}}, [&](LatLon place) {
    const Eigen::Vector2d world = drive.WorldOf({place.lat, place.lon}) - moved_m;
    const auto [along_m, left_m] = line.RoadPointOf(world);
    const bool shaded = std::hypot(std::remainder(along_m, 17), left_m - 1) < 2.5;
    const double ground = std::abs(left_m) < 10 ? drive.ColourAt(world, 0.25)[1] : 90;
    return 20 + (shaded ? 0.5 : 1) * ground + random.gaussian(3);
  });
}

// A drive up to the point at which fusion takes it.
class Survey {
 public:
  explicit Survey(const sim::Scenario& scenario) : drive_(scenario) {
    const double half_m = scenario.road.length_m / 2;
    for (const int sequence : {0, 1}) {
      const v1::Segment segment = drive_.MakeSegment({sequence * half_m, (sequence + 1) * half_m}, sequence);
      motions_.push_back(odometry::Track(segment));
      sketches_.push_back(Sketch(reconstruction::BuildStrips(segment, motions_.back())));
    }
  }

  struct Outcome {
    double mean_error_m = 0;
    int anchors_used = 0;
    std::vector<std::string> warnings;
  };

  Outcome Fused(const Mosaic* mosaic, Method method = Method::kSmoother) const {
    Outcome outcome;
    int count = 0;
    for (const v1::Poses& poses : Fuse(motions_, WindowAt(0), {.aerial = mosaic, .sketches = sketches_}, {method})) {
      for (const v1::Pose& pose : poses.owned()) {
        const Eigen::Vector2d truth = drive_.WorldFromVehicle(pose.time()).translation().head<2>();
        outcome.mean_error_m += (drive_.WorldOf({pose.lat(), pose.lon()}) - truth).norm();
      }
      count += poses.owned_size();
      for (const v1::PriorUse& use : poses.summary().priors()) outcome.anchors_used += use.used();
      outcome.warnings.assign(poses.summary().warnings().begin(), poses.summary().warnings().end());
    }
    outcome.mean_error_m /= count;
    return outcome;
  }

  const sim::Drive& drive() const { return drive_; }

  Outcome FusedWithImageryOf(const sim::Drive& shown, const Eigen::Vector2d& moved_m = {0, 0},
                             Method method = Method::kSmoother) const {
    Photograph(shown, folder_ / "aerial.tif", moved_m);
    const Mosaic mosaic(folder_ / "aerial.tif");
    return Fused(&mosaic, method);
  }

 private:
  sim::Drive drive_;
  std::vector<v1::Motion> motions_;
  std::vector<v1::Sketches> sketches_;
  test::ScratchFolder folder_;
};

sim::Scenario ForwardDrive() {
  return {.road = {.length_m = 60}, .rig = sim::ForwardRig(480), .gps = {.rate_hz = 2, .wander_m = 2}};
}

void ExpectPutInItsPlace(const Survey& survey) {
  EXPECT_GT(survey.Fused(nullptr).mean_error_m, 1);
  const Survey::Outcome outcome = survey.FusedWithImageryOf(survey.drive());
  EXPECT_LT(outcome.mean_error_m, 0.15);
  EXPECT_GE(outcome.anchors_used, 3);
  EXPECT_THAT(outcome.warnings, IsEmpty());
}

TEST(Aerial, PutsAForwardCamerasRoadInItsPlace) { ExpectPutInItsPlace(Survey(ForwardDrive())); }

TEST(Aerial, PutsADownwardCamerasRoadInItsPlace) {
  ExpectPutInItsPlace(Survey({.road = {.length_m = 40},
                              .driving = {.speed_mps = 6},
                              .rig = sim::DownwardRig(320),
                              .gps = {.rate_hz = 2, .wander_m = 2}}));
}

TEST(Aerial, ImageryThatCannotHelpDoesNoHarmAndIsReported) {
  const Survey survey(ForwardDrive());
  const double unaided_m = survey.Fused(nullptr).mean_error_m;
  const auto expect_unused = [&](const Survey::Outcome& outcome, const char* warning) {
    EXPECT_NEAR(outcome.mean_error_m, unaided_m, 0.02 * unaided_m);
    EXPECT_EQ(outcome.anchors_used, 0);
    EXPECT_THAT(outcome.warnings, ElementsAre(testing::ContainsRegex(warning)));
  };
  sim::Scenario other = ForwardDrive();
  other.road = {.seed = 2, .length_m = 60, .heading_deg = 85};
  expect_unused(survey.FusedWithImageryOf(sim::Drive(other)), "only 0 of . marked stretches");
  expect_unused(survey.FusedWithImageryOf(survey.drive(), {-9, 16}), "only 0 of . marked stretches");
  expect_unused(survey.FusedWithImageryOf(survey.drive(), {0, 11'120}),
                "outside the aerial imagery: that covers latitude 48.(29|30).* the fixes span latitude 48.(19|20)");
  EXPECT_THAT(survey.FusedWithImageryOf(survey.drive(), {0, 0}, Method::kAekf).warnings,
              ElementsAre(HasSubstr("only the smoother")));
}

TEST(Aerial, TheServicesGiveTheTrackThatProcessDoes) {
  const sim::Drive drive(ForwardDrive());
  const test::ScratchFolder folder;
  sim::WriteDriveFolder(drive, folder / "drive");
  Photograph(drive, folder / "aerial.tif");
  const test::Finished processed =
      test::RunRoadweave({"process", folder / "drive", "-o", folder / "out", "--aerial", folder / "aerial.tif"});
  ASSERT_EQ(processed.status, 0) << processed.error;
  EXPECT_GE(nlohmann::json::parse(test::ReadFile(folder / "out/report.json"))["priors"]["aerial"][0]["used"], 3);

  const test::System system({"--aerial", folder / "aerial.tif"});
  ASSERT_EQ(system.Run({"upload", folder / "drive", "--wait"}).status, 0);
  const std::string id = nlohmann::json::parse(system.Get("/v1/drives").body)["drives"][0]["id"];
  EXPECT_EQ(system.Get("/v1/drives/" + id + "/trajectory.csv").body, test::ReadFile(folder / "out/trajectory.csv"));
}

}  // namespace
}  // namespace roadweave::fusion::aerial
