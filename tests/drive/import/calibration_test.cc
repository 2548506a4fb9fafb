#include <gmock/gmock.h>
#include <opencv2/calib3d.hpp>

#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/transform.h"
#include "common/image/codec.h"
#include "drive/import/calibrate_rig.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/import/calibration/checkerboard.h"
#include "drive/import/calibration/mounting.h"
#include "drive/rig_file.h"
#include "sim/rigs.h"
#include "tests/support/files.h"

namespace roadweave::calibration {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class Checkerboard : public testing::Test {
 protected:
  Checkerboard() {
    camera.set_pitch_deg(84);
    camera.set_roll_deg(0);
  }

  // The board's centre and its rotation are in the vehicle's frame.
  void Photograph(const Eigen::Vector3d& centre, const Eigen::Vector3d& rotation) {
    const Eigen::Isometry3d camera_from_board =
        VehicleFromCamera(camera).inverse() * MakeTransform(RotationFromVector(rotation), centre);
    BoardView& view = views.emplace_back();
    for (int row = 0; row < 6; ++row) {
      for (int column = 0; column < 9; ++column) {
        const Eigen::Vector2d pixel =
            FromProto(camera.lens())
                .Project(camera_from_board * Eigen::Vector3d(0.05 * (column - 4), 0.05 * (row - 2.5), 0));
        view.corners.emplace_back(pixel.x() + random.gaussian(0.1), pixel.y() + random.gaussian(0.1));
      }
    }
  }

  void PhotographHeld() {
    for (int i = 0; i < 8; ++i)
      Photograph({-1.5 + 0.1 * std::sin(i), 0.2 * std::cos(i), 0.3 + 0.04 * i},
                 {0.5 * std::cos(2 * i), 0.5 * std::sin(2 * i), 0});
  }
  void PhotographLying() {
    for (const double left_m : {-0.35, 0.0, 0.35}) Photograph({-1.45, left_m, 0}, {0, 0, left_m});
  }
  BoardFit Fit() const { return FitBoards({{9, 6}, 0.05}, views, {1280, 1024}); }

  v1::Camera camera = sim::DownwardRig().cameras(0);
  std::vector<BoardView> views;
  cv::RNG random{1};
};

TEST_F(Checkerboard, BoardsThatShareAPlaneGiveTheCamerasHeightAndTilt) {
  PhotographHeld();
  EXPECT_FALSE(Fit().ground);

  PhotographLying();
  const BoardFit fit = Fit();
  EXPECT_NEAR(fit.lens.fx, 1500, 5);
  ASSERT_TRUE(fit.ground);
  EXPECT_EQ(fit.ground->boards, 3);
  EXPECT_NEAR(fit.ground->height_m, 1.5, std::min(0.006, 4 * fit.ground->sigma_m));
  v1::Camera levelled;
  LevelTo(fit.ground->up, levelled);
  EXPECT_LT(
      RotationVectorOf(VehicleFromCamera(levelled).linear().transpose() * VehicleFromCamera(camera).linear()).norm(),
      0.01);
}

TEST_F(Checkerboard, OneBoardServesIfItIsSaidToLieOnTheGround) {
  PhotographHeld();
  Photograph({-1.45, 0, 0}, {0, 0, 0});
  views.back().on_ground = true;
  EXPECT_NEAR(Fit().ground.value().height_m, 1.5, 0.01);
}

TEST_F(Checkerboard, TooFewViewsOrOneTiltAreRefused) {
  PhotographLying();
  EXPECT_THAT([&] { Fit(); }, ThrowsMessage<InputError>(HasSubstr("the same tilt")));
  views.back().corners.clear();
  EXPECT_THAT([&] { Fit(); }, ThrowsMessage<InputError>(HasSubstr("found in 2 of 3 pictures")));
}

TEST(Calibrate, RealPhotographsGiveThePublishedFocalLength) {
  const std::filesystem::path photographs = test::RealData("formats/calibration/checkerboard");
  SKIP_WITHOUT(photographs);
  const test::ScratchFolder folder;
  const std::string report = importing::CalibrateRig({.out = folder / "rig.yaml",
                                                      .images = {std::filesystem::directory_iterator(photographs), {}},
                                                      .board = "9x6",
                                                      .square_mm = 25});
  EXPECT_NEAR(drive::ReadRig(folder / "rig.yaml").cameras(0).lens().fx(), 535.9, 5.3);
  EXPECT_THAT(report, testing::ContainsRegex("error: 0[.][0-4][0-9] px RMS over 13"));
  EXPECT_THAT(report, HasSubstr("height is NOT measured"));
}

TEST(Calibrate, APhotographMayBeAPixelLargerThanTheRestButNoMore) {
  const test::ScratchFolder folder;
  std::vector<BoardView> views;
  for (const int side : {65, 64, 64, 80}) {
    views.push_back({folder.Write(fmt::format("{}.jpg", views.size()), EncodeJpeg(cv::Mat1b(side, side, 100), 50))});
  }
  EXPECT_THAT([&] { FindCorners({{9, 6}, 0.05}, views); }, ThrowsMessage<InputError>(HasSubstr("is 80x80")));
  views.pop_back();
  EXPECT_EQ(FindCorners({{9, 6}, 0.05}, views), cv::Size(64, 64));
}

TEST(CalibrationFile, MatricesMayBeListsOfRows) {
  for (
      const char* text :
      {R"({"image_size": [640, 480], "mtx": [[500, 0, 320], [0, 510, 240], [0, 0, 1]], "dist": [[-0.2, 0.1, 0, 0, 0]]})",
       "width: 640\nheight: 480\nK:\n- [500, 0, 320]\n- [0, 510, 240]\n- [0, 0, 1]\nD: [[-0.2], [0.1], [0], [0]]"}) {
    EXPECT_TRUE(IsCalibration(text));
    const Lens lens = ParseCalibrations(text, "lens").at(0).lens;
    EXPECT_EQ(std::tuple(lens.fx, lens.fy, lens.cx, lens.cy, lens.k1, lens.k2),
              std::tuple(500, 510, 320, 240, -0.2, 0.1));
  }
}

constexpr std::string_view kOpenCvFile = R"(%YAML:1.0
---
image_width: 640
image_height: 480
camera_matrix: !!opencv-matrix
   data: [ 5.0e+02, 0., 320., 0.,
           510., 240., 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   data: [ -0.2, 0.1, 0.001, 0.002, 0.03)";

TEST(CalibrationFile, AnOpenCvFileBecomesARig) {
  const test::ScratchFolder folder;
  importing::CalibrateRig(
      {.out = folder / "rig.yaml", .from = folder.Write("lens.yml", std::string(kOpenCvFile) + "]"), .height_m = 1.2});
  const v1::Camera camera = drive::ReadRig(folder / "rig.yaml").cameras(0);
  EXPECT_EQ(camera.lens().fy(), 510);
  EXPECT_EQ(camera.lens().k3(), 0.03);
  EXPECT_EQ(camera.position().z(), 1.2);
}

TEST(CalibrationFile, AFisheyeAsOpenCvSavesItInAnyOfItsFormatsBecomesARig) {
  const test::ScratchFolder folder;
  for (const char* name : {"lens.xml", "lens.json", "lens.yml"}) {
    cv::FileStorage storage(folder / name, cv::FileStorage::WRITE);
    storage << "calibration_time" << "Thu 29 Feb" << "image_width" << 640 << "image_height" << 480;
    storage << "fisheye_model" << 1 << "camera_matrix" << cv::Mat(cv::Matx33d(300, 0, 320, 0, 310, 240, 0, 0, 1));
    storage << "distortion_coefficients" << cv::Mat(cv::Vec4d(0.1, 0.02, -0.01, 0.003));
    storage.release();
    importing::CalibrateRig({.out = folder / "rig.yaml", .from = folder / name});
    const Calibration read = CalibrationOf(drive::ReadRig(folder / "rig.yaml").cameras(0));
    EXPECT_FALSE(IsCalibration(test::ReadFile(folder / "rig.yaml")));
    EXPECT_EQ(read.model, Calibration::Model::kFisheye) << name;
    EXPECT_EQ(read.lens.fy, 310) << name;
    EXPECT_THAT(read.terms, testing::ElementsAre(0.1, 0.02, -0.01, 0.003)) << name;
  }
  const std::string narrow =
      "<opencv_storage>\n\n<image_width>6</image_width><image_height>480</image_height></opencv_storage>";
  EXPECT_THAT([&] { ParseCalibrations(narrow, "a.xml"); },
              ThrowsMessage<InputError>(HasSubstr("a.xml:3: image_width")));
}

TEST(CalibrationFile, RationalAndFisheyeLensesProjectAsOpenCvsDo) {
  const cv::Matx33d matrix(500, 0, 320, 0, 510, 240, 0, 0, 1);
  const std::vector<cv::Point3d> point{{0.7, -0.4, 1}};
  std::vector<cv::Point2d> pixel;
  const auto miss_px = [&](const Calibration& camera) {
    return (camera.PixelOf({0.7, -0.4}) - Eigen::Vector2d(pixel[0].x, pixel[0].y)).norm();
  };

  cv::projectPoints(point, cv::Vec3d(), cv::Vec3d(), matrix,
                    std::vector{-0.2, 0.1, 0.001, 0.002, 0.03, 0.3, 0.02, 0.01}, pixel);
  EXPECT_LT(miss_px(ParseCalibrations(std::string(kOpenCvFile) + ", 0.3, 0.02, 0.01]", "lens.yml").at(0)), 1e-6);

  const test::ScratchFolder folder;
  const auto kalibr =
      folder.Write("chain.yaml",
                   "cam0: &same {camera_model: pinhole, distortion_model: equidistant, resolution: [640, 480],\n"
                   "  distortion_coeffs: [0.1, 0.02, -0.01, 0.003], intrinsics: [500, 510, 320, 240]}\ncam1: *same\n");
  cv::fisheye::projectPoints(point, pixel, cv::Vec3d(), cv::Vec3d(), matrix, cv::Vec4d(0.1, 0.02, -0.01, 0.003));
  const Calibration fisheye = ReadCalibration(kalibr, "cam1");
  EXPECT_LT(miss_px(fisheye), 1e-6);
  EXPECT_EQ(fisheye.Resized(1280, 960).lens.cx, 640.5);
  EXPECT_THAT([&] { fisheye.Resized(1280, 720); }, ThrowsMessage<InputError>(HasSubstr("640x480")));
  EXPECT_THAT([&] { ReadCalibration(kalibr, ""); }, ThrowsMessage<InputError>(HasSubstr("--camera: 'cam0', 'cam1'")));
}

}  // namespace
}  // namespace roadweave::calibration
