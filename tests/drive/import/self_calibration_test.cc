#include "drive/import/self_calibration.h"

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "common/camera/mount.h"
#include "common/geometry/transform.h"
#include "drive/frames/straightener.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/import/time_lapse.h"
#include "sim/drive.h"

namespace roadweave::importing {
namespace {

// Ten a second, with noise. Points below the horizon are on the road, and a tenth of all are mismatched.
std::vector<Flow> FlowsOf(const sim::Drive& drive) {
  cv::RNG random(1);
  const v1::Camera& camera = drive.true_rig().cameras(0);
  const Lens lens = FromProto(camera.lens());
  std::vector<Flow> flows;
  for (int i = 0; drive.start_time() + 0.1 * (i + 1) < drive.end_time(); ++i) {
    Flow& flow = flows.emplace_back(Flow{0.1 * i, 0.1 * (i + 1)});
    const Eigen::Isometry3d after_from_before = drive.WorldFromCamera(0, drive.start_time() + flow.to_s).inverse() *
                                                drive.WorldFromCamera(0, drive.start_time() + flow.from_s);
    for (int point = 0; point < 80; ++point) {
      const Eigen::Vector2d pixel(random.uniform(0.0, camera.width()), random.uniform(0.0, camera.height()));
      const Eigen::Vector3d ray = lens.RayOf(pixel);
      const double fall = -(VehicleFromCamera(camera).linear() * ray).z();
      const double depth_m = fall > 0.03 ? camera.position().z() / fall : random.uniform(8.0, 80.0);
      const double noise_px = point % 10 == 0 ? 10 : 0.2;
      flow.before.push_back(pixel);
      flow.after.emplace_back(lens.Project(after_from_before * (depth_m * ray)) +
                              Eigen::Vector2d(random.gaussian(noise_px), random.gaussian(noise_px)));
    }
  }
  return flows;
}

constexpr Unknowns kAllUnknown{true, true, true};

TEST(SelfCalibration, AWindingDriveGivesTheFocalLengthTheAnglesAndTheStart) {
  v1::Rig rig = sim::ForwardRig();
  rig.mutable_cameras(0)->set_yaw_deg(3);
  const sim::Drive drive({.road = {.length_m = 900, .tightest_bend_radius_m = 40}, .rig = rig, .calibration_error = 0});
  v1::Camera& stated = *rig.mutable_cameras(0);
  stated.mutable_lens()->set_fx(1100);
  stated.mutable_lens()->set_fy(1100);
  stated.set_pitch_deg(0);
  stated.set_yaw_deg(0);
  const std::vector<Flow> flows = FlowsOf(drive);
  const roadweave::drive::Path path(drive.log());

  const SelfCalibration found = CalibrateByDrive(flows, path, rig, drive.start_time() - 2, kAllUnknown);
  EXPECT_NEAR(found.start_time.value(), drive.start_time(), 0.15);
  EXPECT_NEAR(found.rig.cameras(0).lens().fx() / 960, 1, 0.03);
  EXPECT_NEAR(found.rig.cameras(0).pitch_deg(), 6, 0.3);
  EXPECT_NEAR(found.rig.cameras(0).yaw_deg(), 3, 0.3);

  const SelfCalibration hours_out =
      CalibrateByDrive(flows, path, found.rig, drive.start_time() + 7200, {.start_time = true});
  EXPECT_NEAR(hours_out.start_time.value(), drive.start_time(), 0.15);
}

TEST(SelfCalibration, AStraightSteadyDriveGivesOnlyTheAngles) {
  const sim::Drive drive({.road = {.length_m = 400, .tightest_bend_radius_m = 0},
                          .driving = {.speed_variation = 0, .weave_m = 0},
                          .rig = sim::ForwardRig()});
  const SelfCalibration result = CalibrateByDrive(FlowsOf(drive), roadweave::drive::Path(drive.log()),
                                                  drive.log().rig(), drive.start_time() - 2, kAllUnknown);
  EXPECT_TRUE(result.found.angles);
  EXPECT_FALSE(result.found.start_time);
  EXPECT_FALSE(result.found.focal_length);
  EXPECT_EQ(result.start_time, drive.start_time() - 2);
}

TEST(SelfCalibration, ACameraThatLooksBackwardIsTurnedRound) {
  v1::Rig rig = sim::ForwardRig();
  rig.mutable_cameras(0)->set_yaw_deg(178);
  const sim::Drive drive({.road = {.length_m = 100}, .rig = rig, .calibration_error = 0});
  rig.mutable_cameras(0)->set_yaw_deg(0);
  const v1::Camera found =
      CalibrateByDrive(FlowsOf(drive), drive::Path(drive.log()), rig, drive.start_time(), {.angles = true})
          .rig.cameras(0);
  EXPECT_NEAR(found.yaw_deg(), 178, 0.5);
  EXPECT_NEAR(found.pitch_deg(), 6, 0.5);
}

TEST(SelfCalibration, ATimeLapseShowsByItsTurnsOrElseByItsRoad) {
  for (const double radius_m : {40, 0}) {
    const sim::Drive drive({.road = {.length_m = 500, .tightest_bend_radius_m = radius_m},
                            .rig = sim::ForwardRig(),
                            .calibration_error = 0});
    const drive::Path path(drive.log());
    std::vector<Stride> strides = FindStrides(FlowsOf(drive), drive.log().rig().cameras(0));
    EXPECT_EQ(FindSpeedUp(strides, path, drive.start_time()), std::nullopt);
    for (Stride& stride : strides) {
      stride.from_s /= 3;
      stride.to_s /= 3;
      if (radius_m > 0) stride.length_m.reset();
    }
    EXPECT_NEAR(FindSpeedUp(strides, path, drive.start_time() + 5).value_or(0), 3, radius_m > 0 ? 0.1 : 0.6);
  }
}

// In some pictures most points lag, as the blocks of a starved codec do.
TEST(SelfCalibration, PoorFootageClaimsNoFocalLengthThatItHasNot) {
  const sim::Drive drive(
      {.road = {.length_m = 500, .tightest_bend_radius_m = 40}, .rig = sim::ForwardRig(), .calibration_error = 0});
  std::vector<Flow> flows = FlowsOf(drive);
  cv::RNG random(1);
  for (Flow& flow : flows) {
    const double share = random.uniform(0.0, 1.0) < 0.25 ? 0.4 : 1;
    for (std::size_t i = 0; i < flow.after.size(); ++i)
      flow.after[i] = flow.before[i] + share * (flow.after[i] - flow.before[i]);
  }
  const SelfCalibration result =
      CalibrateByDrive(flows, drive::Path(drive.log()), drive.log().rig(), drive.start_time(), {.focal_length = true});
  EXPECT_FALSE(result.found.focal_length);
  EXPECT_GT(result.focal_sigma_share, 0.07);
}

// Where a spot at one pixel of the source ends up.
Eigen::Vector2d RedrawnSpot(Straightener& straightener, const Eigen::Vector2d& pixel, const Readout& readout) {
  cv::Mat1f picture(180, 320);
  picture.forEach([&](float& value, const int* at) {
    value = std::exp(-(Eigen::Vector2d(at[1], at[0]) - pixel).squaredNorm() / 8);
  });
  const cv::Moments moments = cv::moments(straightener.Redraw(picture, readout));
  return {moments.m10 / moments.m00, moments.m01 / moments.m00};
}

TEST(Straightener, UndoesAFisheyeAndARollingShutter) {
  const Calibration source{
      .width = 320, .height = 180, .model = Calibration::Model::kFisheye, .lens = {160, 160, 160, 90}};
  v1::Camera camera = sim::ForwardRig(320).cameras(0);
  *camera.mutable_lens() = ToProto(RigLensFor(source));
  const Readout readout{{0, 0.03}, 25, 0.3};
  const auto seen_after = [&](double late_s) {
    const Eigen::Isometry3d moved =
        MakeTransform(RotationFromAngles(0, 0, readout.turn_rps * late_s), {readout.speed_mps * late_s, 0, 0});
    return Eigen::Vector3d((moved * VehicleFromCamera(camera)).inverse() * Eigen::Vector3d(5, 2, 0));
  };
  const Eigen::Vector2d wanted = FromProto(camera.lens()).Project(seen_after(0));
  const Eigen::Vector2d still = source.PixelOf(seen_after(0).hnormalized());
  Eigen::Vector2d rolled = still;
  for (int step = 0; step < 20; ++step)
    rolled = source.PixelOf(seen_after(0.03 * (rolled.y() / 180 - 0.5)).hnormalized());
  ASSERT_GT((rolled - still).norm(), 4);

  Straightener straightener(source, camera);
  EXPECT_LT((RedrawnSpot(straightener, still, {}) - wanted).norm(), 0.2);
  EXPECT_LT((RedrawnSpot(straightener, rolled, readout) - wanted).norm(), 0.3);
}

}  // namespace
}  // namespace roadweave::importing
