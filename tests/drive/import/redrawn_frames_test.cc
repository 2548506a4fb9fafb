#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "common/camera/calibration.h"
#include "drive/frames/camera_frames.h"
#include "sim/folder.h"
#include "tests/support/system/system.h"

namespace roadweave {
namespace {

sim::Scenario EvenlyLit(v1::Rig rig) {
  return {.road = {.length_m = 8},
          .rig = std::move(rig),
          .calibration_error = 0,
          .pictures = {.vignetting = 0, .exposure_variation = 0, .noise = 0, .shadow = false},
          .obd = {.speed_scale = 1}};
}

// The drive's log, with the picture as its only frame.
v1::Segment WithOneFrame(const sim::Drive& drive, const sim::Shot& shot, const cv::Mat& picture) {
  v1::Segment segment;
  *segment.mutable_log() = drive.log();
  v1::Frame& frame = *segment.add_frames();
  frame.set_time(shot.time);
  frame.set_image(EncodeJpeg(picture, 98));
  return segment;
}

// Of the middle of the segment's frame with that of another's, at half their size.
double Likeness(const v1::Segment& segment, const v1::Segment& other) {
  const auto middle = [](const v1::Segment& of) {
    const cv::Mat grey = CameraFrames(of, 0).Decode(0, {.as_grey = true, .reduction = 2});
    return grey(cv::Rect(grey.cols / 6, grey.rows / 6, 2 * grey.cols / 3, 2 * grey.rows / 3));
  };
  cv::Mat1f correlation;
  cv::matchTemplate(middle(segment), middle(other), correlation, cv::TM_CCOEFF_NORMED);
  return correlation(0, 0);
}

TEST(RedrawnFrames, ARollingShuttersFrameIsDecodedAsAGlobalOnes) {
  const sim::Drive global(EvenlyLit(sim::DownwardRig(320)));
  const sim::Shot shot = global.shots().at(10);
  const v1::Segment wanted = WithOneFrame(global, shot, global.Render(shot));
  for (const double readout_ms : {10, -10}) {
    v1::Rig rig = sim::DownwardRig(320);
    rig.mutable_cameras(0)->set_readout_ms(readout_ms);
    const sim::Drive rolling(EvenlyLit(rig));
    v1::Segment segment = WithOneFrame(rolling, shot, rolling.Render(shot));
    EXPECT_GT(Likeness(segment, wanted), 0.9) << readout_ms;
    segment.mutable_log()->mutable_rig()->mutable_cameras(0)->clear_readout_ms();
    EXPECT_LT(Likeness(segment, wanted), 0.6) << readout_ms;
  }
}

TEST(RedrawnFrames, ARollingShutterMeasuresAPotholeAsAGlobalOneDoes) {
  const auto pothole_of = [](double readout_ms) {
    v1::Rig rig = sim::DownwardRig(384);
    rig.mutable_cameras(0)->set_readout_ms(readout_ms);
    const test::ScratchFolder folder;
    sim::WriteDriveFolder(sim::Drive({.road = {.length_m = 8, .pothole_spacing_m = 3}, .rig = rig}), folder / "drive");
    test::RunRoadweave({"process", folder / "drive", "-o", folder / "map"});
    return nlohmann::json::parse(test::ReadFile(folder / "map/defects.geojson")).at("features").at(0).at("properties");
  };
  const nlohmann::json global = pothole_of(0);
  const nlohmann::json rolling = pothole_of(10);
  EXPECT_NEAR(rolling.at("depth_mm"), global.at("depth_mm"), 2.5);
  EXPECT_NEAR(rolling.at("area_m2"), global.at("area_m2"), 0.007);
}

TEST(RedrawnFrames, AFisheyesFrameIsDecodedAsAPinholes) {
  Calibration fisheye{.width = 320, .height = 256, .lens = {200, 200, 159.5, 127.5}};
  fisheye.SetDistortion({0.05, -0.01, 0, 0}, /*is_fisheye=*/true);
  v1::Rig rig = sim::DownwardRig(320);
  *rig.mutable_cameras(0)->mutable_lens() = ToProto(RigLensFor(fisheye));
  const sim::Drive pinhole(EvenlyLit(rig));
  const sim::Shot shot = pinhole.shots().at(5);
  const cv::Mat straight = pinhole.Render(shot);

  cv::Mat2f map(straight.size());
  map.forEach([](cv::Vec2f& pixel, const int* at) { pixel = cv::Vec2f(at[1], at[0]); });
  const cv::Matx33d matrix(200, 0, 159.5, 0, 200, 127.5, 0, 0, 1);
  cv::Mat sources;
  cv::fisheye::undistortPoints(map.reshape(2, 1), sources, matrix, cv::Vec4d(0.05, -0.01, 0, 0), cv::noArray(), matrix);
  cv::Mat bent;
  cv::remap(straight, bent, sources.reshape(2, map.rows), cv::noArray(), cv::INTER_CUBIC);

  const v1::Segment wanted = WithOneFrame(pinhole, shot, straight);
  v1::Segment segment = WithOneFrame(pinhole, shot, bent);
  EXPECT_LT(Likeness(segment, wanted), 0.8);
  SetCalibration(fisheye, *segment.mutable_log()->mutable_rig()->mutable_cameras(0));
  EXPECT_GT(Likeness(segment, wanted), 0.9);
}

}  // namespace
}  // namespace roadweave
