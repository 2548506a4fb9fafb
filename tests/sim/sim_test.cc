#include <algorithm>

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "common/base/input_error.h"
#include "common/camera/footprint.h"
#include "common/camera/lens.h"
#include "common/geometry/angle.h"
#include "drive/drive_folder.h"
#include "sim/folder.h"
#include "tests/support/files.h"

namespace roadweave::sim {
namespace {

constexpr PictureOptions kTrueColours{.vignetting = 0, .exposure_variation = 0, .noise = 0, .shadow = false};

// The mean difference between a picture and the road's true colour, over a patch of road moved by `error_px`.
double Mismatch(const Drive& drive, const Shot& shot, RoadPoint centre, double pixel_m, double error_px) {
  const cv::Mat3b picture = drive.Render(shot);
  const Lens lens = FromProto(drive.true_rig().cameras(shot.camera).lens());
  const Eigen::Isometry3d camera_from_world = drive.WorldFromCamera(shot.camera, shot.time).inverse();
  double sum = 0;
  for (int i = -20; i < 20; ++i) {
    for (int j = -20; j < 20; ++j) {
      const Eigen::Vector3d world = drive.road().WorldOf({centre.along_m + 0.0071 * i, centre.left_m + 0.0071 * j});
      const Eigen::Vector2d pixel = lens.Project(camera_from_world * world).array() + error_px;
      const Eigen::Vector2i corner = pixel.cast<int>();
      const Eigen::Vector2d share = pixel - corner.cast<double>();
      const auto row = [&](int y) {
        return picture(y, corner.x())[1] * (1 - share.x()) + picture(y, corner.x() + 1)[1] * share.x();
      };
      const double seen = row(corner.y()) * (1 - share.y()) + row(corner.y() + 1) * share.y();
      sum += std::abs(seen - drive.ColourAt(world.head<2>(), pixel_m)[1]);
    }
  }
  return sum / 1600;
}

TEST(Simulator, APotholeIsDrawnWhereTheTruthPutsItToAFractionOfAPixel) {
  const Drive drive({.road = {.length_m = 25}, .rig = DownwardRig(640), .pictures = kTrueColours});
  const RoadPoint hole = drive.road().potholes().at(0).centre();
  // From off to one side, where a wrong depth would show as a shift.
  const Shot shot{drive.TimeAt(hole.along_m + 1.85), 0};

  const double exact = Mismatch(drive, shot, hole, 0.002, 0);
  EXPECT_LT(exact, 4);
  EXPECT_LT(exact, Mismatch(drive, shot, hole, 0.002, 0.2));
  EXPECT_LT(exact, Mismatch(drive, shot, hole, 0.002, -0.2));
}

TEST(Simulator, AForwardCameraSeesTheRoadWhereTheTruthPutsIt) {
  const Drive drive({.road = {.length_m = 25}, .rig = ForwardRig(), .pictures = kTrueColours});
  const Shot shot{drive.TimeAt(5), 0};
  const RoadPoint end_of_dash{12, kLaneWidthM / 2};

  const double exact = Mismatch(drive, shot, end_of_dash, 0.008, 0);
  EXPECT_LT(exact, Mismatch(drive, shot, end_of_dash, 0.008, 0.5));
  EXPECT_LT(exact, Mismatch(drive, shot, end_of_dash, 0.008, -0.5));
}

TEST(Simulator, TheTruthFollowsAShakingMount) {
  PictureOptions shaking = kTrueColours;
  shaking.shake_deg = 0.5;
  const Drive drive({.road = {.length_m = 5}, .rig = DownwardRig(640), .pictures = shaking});
  const Drive steady({.road = {.length_m = 5}, .rig = DownwardRig(640), .pictures = kTrueColours});
  const Shot shot{drive.TimeAt(3), 0};

  EXPECT_LT(Mismatch(drive, shot, {1.4, 0}, 0.002, 0), 4);
  EXPECT_GT(cv::norm(drive.Render(shot), steady.Render(shot), cv::NORM_L1) / (3 * 640 * 512), 8);
}

TEST(Simulator, OnlySunlitStonesChangeWithTheSunsBearing) {
  const auto change = [](Light light) {
    Scenario scenario{.road = {.length_m = 5}, .rig = DownwardRig(640), .pictures = {.shadow = false, .light = light}};
    const cv::Mat3b before = Drive(scenario).Render({scenario.start_time, 0});
    scenario.pictures.sun_bearing_deg += 180;
    return cv::norm(before, Drive(scenario).Render({scenario.start_time, 0}), cv::NORM_L1) / (3 * 640 * 512);
  };

  EXPECT_EQ(change(Light::kEven), 0);
  EXPECT_EQ(change(Light::kLamp), 0);
  EXPECT_GT(change(Light::kSun), 5);
}

TEST(Simulator, WaterHidesAPotholesFloorAndACoverIsFlat) {
  const Road road({.length_m = 25, .water = Water::kMuddy, .cover = Cover{.along_m = 2, .sunk_m = -0.015}});
  const Pothole& pothole = road.potholes().at(0);
  const auto below_road_m = [&](RoadPoint point) { return road.SoundHeightAt(point) - road.VisibleHeightAt(point); };

  EXPECT_TRUE(road.IsUnderWater(pothole.centre()));
  EXPECT_NEAR(below_road_m(pothole.centre()), 0.45 * pothole.depth_m(), 1e-6);
  EXPECT_NEAR(below_road_m({2.29, 0}), -0.015, 1e-6);
  EXPECT_NEAR(below_road_m({2.32, 0}), 0, 1e-6);
}

TEST(Simulator, PicturesDependOnTheScenarioAloneAndNotOnWhatWasRenderedBefore) {
  const Scenario scenario{.road = {.length_m = 3}, .rig = DownwardRig(160)};
  const Drive fresh(scenario);
  const v1::Segment segment = Drive(scenario).MakeSegment();

  EXPECT_EQ(fresh.RenderJpeg(fresh.shots()[7]), segment.frames(7).image());
  EXPECT_NE(Drive({.road = {.seed = 2, .length_m = 3}, .rig = scenario.rig}).RenderJpeg(fresh.shots()[7]),
            segment.frames(7).image());
}

TEST(Simulator, FiresFourTimesPerImageLengthAndNeverAtRest) {
  const Drive drive(
      {.road = {.length_m = 60}, .driving = {.body_motion = 0, .stop = Stop{.at_m = 30, .reverse_m = 2}}});
  const double spacing_m = ImageLengthM(drive.scenario().rig.cameras(0)) / 4;

  EXPECT_NEAR(drive.shots().size() * spacing_m, 60 + 2 * 2, spacing_m);
  EXPECT_EQ(drive.SpeedAt(drive.TimeAt(29.5) + 2), 0);
  EXPECT_TRUE(std::ranges::any_of(drive.shots(), [&](const Shot& shot) { return drive.SpeedAt(shot.time) < -1; }));
  EXPECT_TRUE(std::ranges::none_of(drive.shots(), [&](const Shot& shot) { return drive.SpeedAt(shot.time) == 0; }));
}

TEST(Simulator, ASegmentOwnsItsStretchAndRepeatsTheFramesBeforeIt) {
  const Drive drive({.road = {.length_m = 10}, .rig = DownwardPairRig(32)});
  const v1::Segment first = drive.MakeSegment({0, 5});
  const v1::Segment second = drive.MakeSegment({5, 10}, 1);
  const auto repeated = std::ranges::count_if(
      second.frames(), [&](const v1::Frame& frame) { return frame.time() < second.log().start_time(); });

  EXPECT_EQ(first.log().end_time(), second.log().start_time());
  EXPECT_EQ(repeated, 2 * 8);
  EXPECT_EQ(first.frames_size() + second.frames_size() - repeated, drive.shots().size());
}

TEST(Simulator, FlawlessSensorsAgreeWithTheTruth) {
  const Drive drive({.road = {.length_m = 2000},
                     .rig = {},
                     .gps = {.wander_m = 0, .noise_m = 0, .velocity_noise_mps = 0, .outage = Stretch{500, 800}},
                     .dem_error_m = 0});

  for (const v1::Fix& fix : drive.log().fixes()) {
    const v1::Pose pose = drive.PoseAt(fix.time());
    const Eigen::Vector3d world = drive.WorldFromVehicle(fix.time()).translation();
    EXPECT_LT((drive.WorldOf({fix.lat(), fix.lon()}) - world.head<2>()).norm(), 1e-5);
    EXPECT_NEAR(WrapAngle(Radians(fix.course_deg() - pose.heading_deg())), 0, 0.002);
    EXPECT_NEAR(fix.speed_mps(), drive.SpeedAt(fix.time()), 0.03);
    EXPECT_NEAR(drive.DemHeightAt({fix.lat(), fix.lon()}), pose.height_m(), 0.03);
    EXPECT_FALSE(fix.time() > drive.TimeAt(500) && fix.time() < drive.TimeAt(800));
  }
  EXPECT_GT(drive.log().fixes_size(), 130);
}

TEST(Simulator, ItsFolderReadsBackAsTheSameDrive) {
  const test::ScratchFolder folder;
  const Drive drive(
      {.road = {.length_m = 5, .lat = -33.9, .lon = -70.6}, .rig = DownwardRig(64), .obd = {.yaw_rate = true}});
  WriteDriveFolder(drive, folder.path());
  const drive::DriveFolder read = drive::ReadDriveFolder(folder.path());

  EXPECT_EQ(read.rig.SerializeAsString(), drive.scenario().rig.SerializeAsString());
  ASSERT_EQ(read.frame_list.frames.size(), drive.shots().size());
  EXPECT_EQ(read.frame_list.frames.back().time, drive.shots().back().time);
  EXPECT_EQ(read.frame_list.missing(), 0);
  ASSERT_EQ(read.gps.fixes.size(), drive.log().fixes_size());
  EXPECT_LT(drive::RoughDistanceM(read.gps.fixes[0], drive.log().fixes(0)), 0.003);
  EXPECT_NEAR(read.gps.fixes[0].height_m(), drive.log().fixes(0).height_m(), 0.001);
  ASSERT_EQ(read.vehicle.samples.size(), drive.log().samples_size());
  EXPECT_NEAR(read.vehicle.samples[0].yaw_rate_dps(), drive.log().samples(0).yaw_rate_dps(), 1e-4);
}

TEST(Simulator, RefusesADriveThatWouldNeverEnd) { EXPECT_THROW(Drive({.driving = {.speed_mps = 0}}), InputError); }

}  // namespace
}  // namespace roadweave::sim
