#include "mapping/odometry/forward/forward_odometry.h"

#include <functional>

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "drive/odometer.h"
#include "drive/segmenter.h"
#include "sim/drive.h"
#include "tests/support/files.h"

namespace roadweave::odometry {
namespace {

sim::Scenario Road(double length_m = 20) {
  return {.road = {.length_m = length_m}, .rig = sim::ForwardRig(480), .obd = {.speed_scale = 1}};
}

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

ForwardMotion MotionOf(const v1::Segment& segment) { return TrackForward(CameraFrames(segment, 0)); }

// Of a segment that is to raise no warning.
std::vector<v1::Chain> Track(const v1::Segment& segment) {
  ForwardMotion motion = MotionOf(segment);
  EXPECT_THAT(motion.warnings, IsEmpty());
  return std::move(motion.tracked);
}

v1::Segment Retouched(v1::Segment segment, const std::function<void(cv::Mat&)>& retouch) {
  for (int i = 0; i < segment.frames_size(); ++i) {
    cv::Mat pixels = CameraFrames(segment, 0).Decode(i);
    retouch(pixels);
    segment.mutable_frames(i)->set_image(EncodeJpeg(pixels, 95));
  }
  return segment;
}

v1::Segment WithPositionsOnly(v1::Segment segment) {
  segment.mutable_log()->clear_samples();
  for (v1::Fix& fix : *segment.mutable_log()->mutable_fixes()) fix.clear_speed_mps();
  return segment;
}

// Leaves the scenery, and nothing of the near road.
void HideRoad(cv::Mat& pixels) { pixels.rowRange(130, 270) = cv::Scalar::all(0); }

v1::Segment WithoutSpeed(v1::Segment segment) {
  segment.mutable_log()->clear_samples();
  segment.mutable_log()->clear_fixes();
  return segment;
}

// The true motion between two keyframes, relative to the tracked one: a rotation vector, then a translation.
Vector6d Error(const sim::Drive& drive, const v1::Keyframe& from, const v1::Keyframe& to) {
  const Eigen::Isometry3d error = FromProto(to.chain_from_camera()).inverse() * FromProto(from.chain_from_camera()) *
                                  drive.WorldFromCamera(0, from.time()).inverse() * drive.WorldFromCamera(0, to.time());
  return (Vector6d() << RotationVectorOf(error.linear()), error.translation()).finished();
}

// One chain of so many keyframes, every one of which is near the truth.
void ExpectTrue(const sim::Drive& drive, const std::vector<v1::Chain>& chains, int keyframes, double within_m = 0.3,
                double within_deg = 0.3) {
  ASSERT_EQ(chains.size(), 1);
  EXPECT_EQ(chains[0].keyframes_size(), keyframes);
  double worst_m = 0;
  double worst_deg = 0;
  for (const v1::Keyframe& keyframe : chains[0].keyframes()) {
    const Vector6d error = Error(drive, chains[0].keyframes(0), keyframe);
    worst_m = std::max(worst_m, error.tail<3>().norm());
    worst_deg = std::max(worst_deg, Degrees(error.head<3>().norm()));
  }
  EXPECT_LT(worst_m, within_m);
  EXPECT_LT(worst_deg, within_deg);
}

TEST(TrackForward, FollowsTheRoadWithHonestSigmasAndPlanes) {
  const sim::Drive drive(Road());
  const v1::Segment segment = drive.MakeSegment();
  const std::vector<v1::Chain> chains = Track(segment);
  ASSERT_NO_FATAL_FAILURE(ExpectTrue(drive, chains, segment.frames_size()));

  const auto& keyframes = chains[0].keyframes();
  double squared_sigmas = 0;
  for (int i = 1; i < keyframes.size(); ++i) {
    const Vector6d error = Error(drive, keyframes[i - 1], keyframes[i]);
    ASSERT_EQ(keyframes[i].step_covariance_size(), 36);
    squared_sigmas += error.dot(Matrix6d(keyframes[i].step_covariance().data()).llt().solve(error));

    const Eigen::Vector3d ray(0, 0.2, 1);
    const double depth_m = keyframes[i].ground_distance_m() / -FromProto(keyframes[i].ground_normal()).dot(ray);
    const Eigen::Vector3d road = drive.WorldFromCamera(0, keyframes[i].time()) * (depth_m * ray);
    EXPECT_NEAR(road.z(), drive.HeightAt(road.head<2>()), 0.05);
  }
  const double sigmas = std::sqrt(squared_sigmas / (6 * (keyframes.size() - 1)));
  EXPECT_GT(sigmas, 0.2);
  EXPECT_LT(sigmas, 1.5);
}

TEST(TrackForward, TheGroundAloneGivesTheScale) {
  const sim::Drive drive(Road());
  v1::Segment segment = drive.MakeSegment();
  ExpectTrue(drive, Track(WithoutSpeed(segment)), segment.frames_size());

  for (v1::VehicleSample& sample : *segment.mutable_log()->mutable_samples()) sample.set_speed_mps(0);
  SCOPED_TRACE("a speedometer that is stuck at 0");
  ExpectTrue(drive, Track(segment), segment.frames_size());
}

TEST(TrackForward, TheSpeedAloneGivesTheScale) {
  const sim::Drive drive(Road());
  const v1::Segment segment = Retouched(drive.MakeSegment(), HideRoad);
  const std::vector<v1::Chain> chains = Track(segment);
  ASSERT_NO_FATAL_FAILURE(ExpectTrue(drive, chains, segment.frames_size(), 0.4, 0.8));
  EXPECT_EQ(chains[0].scale(), v1::Chain::MEASURED_SPEED);
  EXPECT_TRUE(Track(WithoutSpeed(segment)).empty());
}

TEST(TrackForward, TheFixesPositionsAloneGiveTheScale) {
  sim::Scenario scenario = Road(40);
  scenario.gps = {.rate_hz = 5, .wander_m = 0, .noise_m = 0.1};
  const sim::Drive drive(scenario);
  const v1::Segment segment = WithPositionsOnly(Retouched(drive.MakeSegment(), HideRoad));
  ExpectTrue(drive, Track(segment), segment.frames_size(), 1.2, 1.6);
}

TEST(TrackForward, AWrongHeightInTheRigYieldsToTheSpeed) {
  const sim::Drive drive(Road());
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_log()->mutable_rig()->mutable_cameras(0)->mutable_position()->set_z(1.3);
  const auto [chains, laid, warnings] = MotionOf(segment);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("check its height")));
  ASSERT_NO_FATAL_FAILURE(ExpectTrue(drive, chains, segment.frames_size()));
  for (const v1::Keyframe& keyframe : chains[0].keyframes()) EXPECT_NEAR(keyframe.ground_distance_m(), 1.55, 0.08);
}

TEST(TrackForward, AWrongFieldOfViewIsWarnedOf) {
  v1::Segment segment = sim::Drive(Road()).MakeSegment();
  v1::Lens& lens = *segment.mutable_log()->mutable_rig()->mutable_cameras(0)->mutable_lens();
  lens.set_fx(1.25 * lens.fx());
  lens.set_fy(1.25 * lens.fy());
  EXPECT_THAT(MotionOf(segment).warnings, ElementsAre(HasSubstr("focal length")));
}

TEST(TrackForward, APitchThatIsDegreesOffCostsNothing) {
  const sim::Drive drive(Road());
  for (const double error_deg : {-5, 5}) {
    SCOPED_TRACE(error_deg);
    v1::Segment segment = drive.MakeSegment();
    v1::Camera& camera = *segment.mutable_log()->mutable_rig()->mutable_cameras(0);
    camera.set_pitch_deg(camera.pitch_deg() + error_deg);
    ExpectTrue(drive, Track(segment), segment.frames_size(), 0.5);
  }
}

TEST(TrackForward, TurnsThePicturesOfACameraThatHangsUpsideDown) {
  const sim::Drive drive(Road());
  const v1::Segment segment =
      Retouched(drive.MakeSegment(), [](cv::Mat& pixels) { cv::rotate(pixels, pixels, cv::ROTATE_180); });
  const ForwardMotion motion = MotionOf(segment);
  ExpectTrue(drive, motion.tracked, segment.frames_size());
  EXPECT_THAT(motion.warnings, ElementsAre(HasSubstr("other way up")));
}

TEST(TrackForward, SaysThatThePictureIsBlack) {
  const ForwardMotion motion =
      MotionOf(Retouched(sim::Drive(Road(6)).MakeSegment(), [](cv::Mat& pixels) { pixels = 0; }));
  EXPECT_THAT(motion.tracked, IsEmpty());
  EXPECT_THAT(motion.laid, IsEmpty());
  EXPECT_THAT(motion.warnings, ElementsAre(HasSubstr("black")));
}

TEST(TrackForward, LeavesOutAFrozenPictureAndSaysSo) {
  const sim::Drive drive(Road());
  v1::Segment segment = drive.MakeSegment();
  for (int i = 7; i < segment.frames_size(); ++i) segment.mutable_frames(i)->set_image(segment.frames(6).image());
  const ForwardMotion motion = MotionOf(segment);
  ExpectTrue(drive, motion.tracked, 7);
  EXPECT_THAT(motion.laid, IsEmpty());
  EXPECT_THAT(motion.warnings, ElementsAre(HasSubstr("repeated one picture")));
}

TEST(TrackForward, LaysFramesThatShareNoRoadByTheLog) {
  sim::Scenario scenario = Road(100);
  scenario.capture.forward_spacing_m = 10;
  scenario.rig.mutable_cameras(0)->set_pitch_deg(40);
  scenario.gps = {.rate_hz = 5, .wander_m = 0, .noise_m = 0.1};
  const sim::Drive drive(scenario);
  const v1::Segment whole = drive.MakeSegment();
  for (const v1::Segment& segment : {whole, WithPositionsOnly(whole)}) {
    const ForwardMotion motion = MotionOf(segment);
    EXPECT_THAT(motion.tracked, IsEmpty());
    ASSERT_EQ(motion.laid.size(), 1);
    EXPECT_TRUE(motion.laid[0].laid());
    const auto& keyframes = motion.laid[0].keyframes();
    ASSERT_EQ(keyframes.size(), segment.frames_size());
    for (int i = 1; i < keyframes.size(); ++i) {
      EXPECT_LT(Error(drive, keyframes[i - 1], keyframes[i]).tail<3>().norm(), 1) << i;
    }
  }
}

TEST(TrackForward, IgnoresTheBonnetAndAVanThatKeepsPace) {
  sim::Scenario scenario = Road();
  scenario.pictures = {.bonnet = true, .vehicle_ahead_m = 14};
  const sim::Drive drive(scenario);
  const v1::Segment segment = drive.MakeSegment();
  ExpectTrue(drive, Track(segment), segment.frames_size());
}

TEST(TrackForward, StopsReversesAndDrivesOn) {
  sim::Scenario scenario = Road(12);
  scenario.driving = {.speed_mps = 5, .stop = sim::Stop{.at_m = 8, .duration_s = 2, .reverse_m = 3}};
  scenario.capture.rate_hz = 5;
  const sim::Drive drive(scenario);
  const v1::Segment segment = drive.MakeSegment();
  ExpectTrue(drive, Track(segment), segment.frames_size());
  ExpectTrue(drive, Track(WithoutSpeed(segment)), segment.frames_size());
}

TEST(TrackForward, BadFramesAndGlareCostOnlyThemselves) {
  sim::Scenario scenario = Road();
  scenario.pictures.glare = {12.5, 14.5};
  const sim::Drive drive(scenario);
  v1::Segment segment = drive.MakeSegment();
  segment.mutable_frames(0)->clear_image();
  segment.mutable_frames(4)->mutable_image()->resize(900);
  segment.mutable_frames(5)->set_image(EncodeJpeg(cv::Mat1b(64, 64, 9), 90));

  const CameraFrames frames(segment, 0);
  ExpectTrue(drive, TrackForward(frames).tracked, segment.frames_size() - 5);
  EXPECT_EQ(frames.fault(0), FrameFault::kMissing);
  EXPECT_EQ(frames.fault(4), FrameFault::kCorrupt);
  EXPECT_EQ(frames.fault(5), FrameFault::kWrongSize);
}

TEST(TrackForward, DescriptorsFindTheWayAfterASuddenSwing) {
  sim::Scenario scenario = Road(10);
  scenario.rig = sim::ForwardRig(640);
  v1::Segment segment = sim::Drive(scenario).MakeSegment();
  scenario.rig.mutable_cameras(0)->set_yaw_deg(20);
  const v1::Segment swung = sim::Drive(scenario).MakeSegment();
  for (int i = 5; i < segment.frames_size(); ++i) *segment.mutable_frames(i) = swung.frames(i);

  const std::vector<v1::Chain> chains = Track(segment);
  ASSERT_EQ(chains.size(), 1);
  ASSERT_EQ(chains[0].keyframes_size(), segment.frames_size());
  EXPECT_NEAR(Degrees(FromProto(chains[0].keyframes(5).chain_from_camera().rotation()).norm()), 20, 2);
}

TEST(TrackForward, ALongBlindStretchStartsANewChain) {
  const sim::Drive drive(Road(50));
  v1::Segment segment = drive.MakeSegment({0, 6});
  const v1::Segment later = drive.MakeSegment({46, 50});
  *segment.mutable_log() = drive.log();
  const int before = segment.frames_size();
  segment.mutable_frames()->MergeFrom(later.frames());

  const std::vector<v1::Chain> chains = Track(segment);
  ASSERT_EQ(chains.size(), 2);
  ExpectTrue(drive, {chains[0]}, before);
  ExpectTrue(drive, {chains[1]}, later.frames_size());
}

TEST(TrackForward, NoiseOrNothingIsNotTracked) {
  v1::Segment segment = sim::Drive(Road(6)).MakeSegment();
  cv::RNG random(1);
  for (v1::Frame& frame : *segment.mutable_frames()) {
    cv::Mat1b noise(270, 480);
    random.fill(noise, cv::RNG::UNIFORM, 0, 256);
    frame.set_image(EncodeJpeg(noise, 90));
  }
  EXPECT_TRUE(Track(segment).empty());
  segment.clear_frames();
  EXPECT_TRUE(Track(segment).empty());
}

TEST(TrackForward, WorksAtAnyMountAndThroughADistortingLens) {
  for (const auto& [pitch_deg, yaw_deg] : {std::pair(40, 0), {10, 35}, {10, 180}}) {
    SCOPED_TRACE(testing::Message() << "pitch " << pitch_deg << ", yaw " << yaw_deg);
    sim::Scenario scenario = Road(12);
    scenario.pictures.shadow = false;
    v1::Camera& camera = *scenario.rig.mutable_cameras(0);
    camera.set_pitch_deg(pitch_deg);
    camera.set_yaw_deg(yaw_deg);
    camera.mutable_lens()->set_k1(-0.25);
    camera.mutable_lens()->set_k2(0.06);
    const sim::Drive drive(scenario);
    const v1::Segment segment = drive.MakeSegment();
    ExpectTrue(drive, Track(WithoutSpeed(segment)), segment.frames_size(), 0.3, 0.5);
  }
}

TEST(TrackForward, TheVehiclesOwnShadowDoesNotHoldItBack) {
  sim::Scenario scenario = Road();
  scenario.rig.mutable_cameras(0)->set_yaw_deg(180);
  const sim::Drive drive(scenario);
  const v1::Segment segment = drive.MakeSegment();
  ExpectTrue(drive, Track(segment), segment.frames_size(), 0.4, 0.5);
  ExpectTrue(drive, Track(WithoutSpeed(segment)), segment.frames_size(), 0.6, 0.5);
}

TEST(TrackForward, GroundAndSpeedAgreeOnARealDriveInTraffic) {
  const std::filesystem::path folder = test::RealData("drives/kitti-0013");
  SKIP_WITHOUT(folder);
  const v1::Segment segment = drive::Segmenter(drive::ReadDriveFolder(folder)).Read(0);
  const std::vector<v1::Chain> chains = Track(WithoutSpeed(segment));
  ASSERT_EQ(chains.size(), 1);
  ASSERT_EQ(chains[0].keyframes_size(), segment.frames_size());

  const v1::Keyframe& last = *chains[0].keyframes().rbegin();
  const double measured_m = *Odometer(segment.log()).DistanceBetween(segment.frames(0).time(), last.time());
  EXPECT_NEAR(FromProto(last.chain_from_camera().translation()).norm(), measured_m, 0.03 * measured_m);
}

}  // namespace
}  // namespace roadweave::odometry
