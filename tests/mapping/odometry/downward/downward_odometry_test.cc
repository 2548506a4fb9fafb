#include <algorithm>

#include <gtest/gtest.h>

#include "common/geometry/transform.h"
#include "common/image/codec.h"
#include "mapping/odometry/odometry.h"
#include "sim/drive.h"

namespace roadweave::odometry {
namespace {

sim::Scenario ShortDrive() { return {.road = {.length_m = 6}, .rig = sim::DownwardRig(512)}; }

// Every step is right to a millimetre and a half and a twentieth of a degree, but for the chain's stated curl and
// scale.
void ExpectTrueSteps(const sim::Drive& drive, const v1::Chain& chain) {
  for (int index = 1; index < chain.keyframes_size(); ++index) {
    const v1::Keyframe& before = chain.keyframes(index - 1);
    const v1::Keyframe& after = chain.keyframes(index);
    const Eigen::Isometry3d step =
        FromProto(before.chain_from_camera()).inverse() * FromProto(after.chain_from_camera());
    const Eigen::Isometry3d truth = drive.WorldFromCamera(chain.camera(), before.time()).inverse() *
                                    drive.WorldFromCamera(chain.camera(), after.time());
    EXPECT_NEAR(step.translation().norm() / truth.translation().norm(), 1, 0.02) << index;
    const Eigen::Vector3d at_true_scale = step.translation().normalized() * truth.translation().norm();
    EXPECT_LT((at_true_scale - truth.translation()).norm(), 0.0015) << index;
    const double curl = 2 * chain.curl_sigma_per_m() * truth.translation().norm();
    EXPECT_LT(RotationVectorOf(step.linear().transpose() * truth.linear()).norm(), 0.0009 + curl) << index;
    EXPECT_EQ(after.step_covariance_size(), 36);
  }
}

TEST(DownwardOdometry, FollowsTheBodyDespiteTheShadow) {
  const sim::Drive drive(ShortDrive());
  const v1::Motion motion = Track(drive.MakeSegment());

  ASSERT_EQ(motion.chains_size(), 1);
  EXPECT_EQ(motion.chains(0).keyframes_size(), drive.shots().size());
  ExpectTrueSteps(drive, motion.chains(0));
}

// The rotation by which a whole chain ends up wrong, per metre.
Eigen::Vector3d CurlPerM(const sim::Drive& drive, const v1::Chain& chain) {
  const v1::Keyframe& first = *chain.keyframes().begin();
  const v1::Keyframe& last = *chain.keyframes().rbegin();
  const Eigen::Isometry3d found = FromProto(first.chain_from_camera()).inverse() * FromProto(last.chain_from_camera());
  const Eigen::Isometry3d truth =
      drive.WorldFromCamera(0, first.time()).inverse() * drive.WorldFromCamera(0, last.time());
  return RotationVectorOf(found.linear().transpose() * truth.linear()) / truth.translation().norm();
}

TEST(DownwardOdometry, NoLightOnTheStonesBendsTheChainOrTheLens) {
  for (const sim::Light light : {sim::Light::kSun, sim::Light::kTrees, sim::Light::kLamp, sim::Light::kWet}) {
    SCOPED_TRACE(static_cast<int>(light));
    // Wide enough to be placed by its finest grain.
    const sim::Drive drive({.road = {.length_m = 6, .tightest_bend_radius_m = 15},
                            .rig = sim::DownwardRig(1024),
                            .calibration_error = 0,
                            .pictures = {.light = light}});
    const v1::Motion motion = Track(drive.MakeSegment());

    ASSERT_EQ(motion.chains_size(), 1);
    const v1::Chain& chain = motion.chains(0);
    const v1::Lens& truth = motion.log().rig().cameras(0).lens();
    ExpectTrueSteps(drive, chain);
    // Glints move even the finest grain a little.
    EXPECT_LT(CurlPerM(drive, chain).norm(), light == sim::Light::kWet ? 0.002 : 0.0007);
    EXPECT_NEAR(chain.lens().k1(), truth.k1(), 0.002);
    EXPECT_NEAR(chain.lens().fx() / chain.lens().fy(), truth.fx() / truth.fy(), 3e-4);
  }
}

TEST(DownwardOdometry, KeepsOneChainThroughAStandstillAndReversing) {
  sim::Scenario scenario = ShortDrive();
  scenario.driving = {.speed_mps = 2, .stop = sim::Stop{.at_m = 3, .duration_s = 1, .reverse_m = 1}};
  scenario.capture.rate_hz = 8;
  const sim::Drive drive(scenario);
  const v1::Motion motion = Track(drive.MakeSegment());

  ASSERT_EQ(motion.chains_size(), 1);
  EXPECT_LT(motion.chains(0).keyframes_size(), drive.shots().size());
  EXPECT_LE(motion.frames().untracked(), 1);
  ExpectTrueSteps(drive, motion.chains(0));
}

TEST(DownwardOdometry, KeepsOneChainThroughAStandstillInWhichGpsSeemsToMove) {
  sim::Scenario scenario = ShortDrive();
  scenario.driving = {.speed_mps = 4, .stop = sim::Stop{.at_m = 3, .duration_s = 2}};
  scenario.capture.rate_hz = 12;
  scenario.gps.rate_hz = 5;
  const sim::Drive drive(scenario);
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_log()->clear_samples();
  const v1::Motion motion = Track(segment);

  ASSERT_EQ(motion.chains_size(), 1);
  EXPECT_LE(motion.frames().untracked(), 1);
}

TEST(DownwardOdometry, FindsItsWayByDescriptorsWithNoSpeedToPredictFrom) {
  const sim::Drive drive(ShortDrive());
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_log()->clear_samples();
  segment.mutable_log()->clear_fixes();
  const v1::Motion motion = Track(segment);

  ASSERT_EQ(motion.chains_size(), 1);
  EXPECT_EQ(motion.frames().untracked(), 0);
  ExpectTrueSteps(drive, motion.chains(0));
}

TEST(DownwardOdometry, SkipsAndCountsUnusableFrames) {
  const sim::Drive drive(ShortDrive());
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_frames(4)->clear_image();
  segment.mutable_frames(9)->mutable_image()->resize(2000);
  segment.mutable_frames(14)->set_image(EncodeJpeg(cv::Mat1b(10, 10, 100), 90));
  const v1::Motion motion = Track(segment);

  EXPECT_EQ(motion.frames().missing(), 1);
  EXPECT_EQ(motion.frames().corrupt(), 1);
  EXPECT_EQ(motion.frames().wrong_size(), 1);
  ASSERT_EQ(motion.chains_size(), 1);
  ExpectTrueSteps(drive, motion.chains(0));
}

TEST(DownwardOdometry, GlareCostsOnlyTheFramesThatItWashedOut) {
  sim::Scenario scenario = ShortDrive();
  scenario.road.length_m = 8;
  scenario.pictures.glare = {3, 5};
  const sim::Drive drive(scenario);
  const v1::Motion motion = Track(drive.MakeSegment());

  const auto is_washed_out = [&](const sim::Shot& shot) {
    return shot.time >= drive.TimeAt(3) && shot.time < drive.TimeAt(5);
  };
  EXPECT_EQ(motion.frames().untracked(), std::ranges::count_if(drive.shots(), is_washed_out));
  ASSERT_EQ(motion.chains_size(), 2);
  for (const v1::Chain& chain : motion.chains()) ExpectTrueSteps(drive, chain);
}

TEST(DownwardOdometry, TiesAPairOfCamerasWhereTheirViewsOverlap) {
  sim::Scenario scenario = ShortDrive();
  scenario.rig = sim::DownwardPairRig(512, 1.0);
  const sim::Drive drive(scenario);
  const v1::Motion motion = Track(drive.MakeSegment());

  const auto in_world = [&](const v1::Tie::Sighting& seen) -> Eigen::Vector3d {
    const v1::Chain& chain = motion.chains(seen.chain());
    return drive.WorldFromCamera(chain.camera(), chain.keyframes(seen.keyframe()).time()) * FromProto(seen.point());
  };
  EXPECT_GE(motion.ties_size(), 8);
  for (const v1::Tie& tie : motion.ties()) {
    EXPECT_NE(tie.first().chain(), tie.second().chain());
    EXPECT_LT((in_world(tie.first()) - in_world(tie.second())).head<2>().norm(), 0.01);
  }
}

}  // namespace
}  // namespace roadweave::odometry
