#include "mapping/vision/forward_view/forward_view.h"

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "common/image/codec.h"
#include "sim/drive.h"
#include "tests/support/simd/instruction_sets.h"

namespace roadweave {
namespace {

TEST(SampleGrid, EveryInstructionSetAgreesWithThePlainVersion) {
  cv::Mat1b noise(37, 53);
  cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
  // The grid runs off every side of the picture and behind the camera, and its size is no multiple of a vector's.
  const Eigen::Matrix3f camera_from_grid{{0.07F, 0.01F, -1.1F}, {-0.004F, 0.06F, -0.7F}, {0.002F, -0.05F, 1.3F}};
  for (const Lens& lens : {Lens{40, 41, 26, 18}, Lens{40, 41, 26, 18, -0.2, 0.03, 0.004, -0.003, 0.001}}) {
    const Picture picture{noise, lens, lens.k1 == 0 ? Picture().field_radius : 1.2F};
    cv::Mat1f expected(29, 31);
    SampleGridPlain(picture, camera_from_grid, expected);
    test::ForEachInstructionSet([&] {
      cv::Mat1f samples(expected.size(), -1.0F);
      SampleGrid(picture, camera_from_grid, samples);
      EXPECT_LT(cv::norm(samples, expected, cv::NORM_INF), 0.05);
    });
  }
}

TEST(Picture, HalvedShowsTheSameAlongEachRay) {
  cv::Mat1b ramp(40, 60);
  ramp.forEach([](uchar& value, const int* at) { value = 2 * at[0] + 2 * at[1]; });
  const Picture picture{ramp, {50, 50, 30, 20}};
  const Eigen::Matrix3f camera_from_grid{{0.1F, 0, -0.2F}, {0, 0.1F, -0.2F}, {0, 0, 1}};
  cv::Mat1f full(5, 5);
  cv::Mat1f half(5, 5);
  SampleGrid(picture, camera_from_grid, full);
  SampleGrid(picture.Halved(), camera_from_grid, half);
  EXPECT_LT(cv::norm(full, half, cv::NORM_INF), 0.5);
}

sim::Scenario ShortDrive(bool bonnet) {
  return {.road = {.length_m = 16}, .rig = sim::ForwardRig(384), .pictures = {.shadow = false, .bonnet = bonnet}};
}

int HiddenPixels(const ForwardView& view) {
  const cv::Mat1b& clear = view.clear().pixels;
  return cv::countNonZero(~clear(cv::Rect(1, 1, clear.cols - 2, clear.rows - 2)));
}

TEST(ForwardView, FindsTheBonnetAndLittleElse) {
  const sim::Drive drive(ShortDrive(true));
  const v1::Segment segment = drive.MakeSegment();
  const ForwardView view(CameraFrames(segment, 0));

  const sim::Drive bare(ShortDrive(false));
  cv::Mat difference;
  cv::absdiff(drive.Render(drive.shots()[0]), bare.Render(bare.shots()[0]), difference);
  cv::Mat1b road;
  cv::inRange(difference, cv::Scalar::all(0), cv::Scalar::all(15), road);
  const int bonnet_pixels = cv::countNonZero(~road);
  ASSERT_GT(bonnet_pixels, 0.05 * road.total());
  EXPECT_LT(cv::countNonZero(~road & view.clear().pixels), 0.005 * bonnet_pixels);
  EXPECT_LT(HiddenPixels(view), 1.4 * bonnet_pixels);
}

TEST(ForwardView, FindsTheBonnetOfACameraThatHangsUpsideDown) {
  v1::Segment segment = sim::Drive(ShortDrive(true)).MakeSegment();
  const ForwardView upright(CameraFrames(segment, 0));
  v1::Camera& camera = *segment.mutable_log()->mutable_rig()->mutable_cameras(0);
  camera.set_roll_deg(180);
  for (v1::Frame& frame : *segment.mutable_frames()) {
    cv::Mat pixels = DecodeImage(frame.image(), cv::Size(camera.width(), camera.height())).pixels;
    cv::rotate(pixels, pixels, cv::ROTATE_180);
    frame.set_image(EncodeJpeg(pixels, 95));
  }
  const ForwardView hanging(CameraFrames(segment, 0));
  EXPECT_NEAR(hanging.nearest_road()->x(), upright.nearest_road()->x(), 0.2);
}

TEST(ForwardView, LaneLinesAreNoBonnet) {
  const v1::Segment segment = sim::Drive(ShortDrive(false)).MakeSegment();
  EXPECT_EQ(HiddenPixels(ForwardView(CameraFrames(segment, 0))), 0);
}

TEST(ForwardView, RoadAtAStandstillIsNoBonnet) {
  v1::Segment segment = sim::Drive(ShortDrive(false)).MakeSegment();
  segment.mutable_log()->clear_samples();
  segment.mutable_log()->clear_fixes();
  const std::string first = segment.frames(0).image();
  for (v1::Frame& frame : *segment.mutable_frames()) frame.set_image(first);
  EXPECT_EQ(HiddenPixels(ForwardView(CameraFrames(segment, 0))), 0);
}

}  // namespace
}  // namespace roadweave
