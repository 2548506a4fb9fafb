#include "mapping/surface/forward/forward_strips.h"

#include <functional>

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "common/camera/mount.h"
#include "common/geometry/transform.h"
#include "mapping/strip/block.h"
#include "sim/drive.h"

namespace roadweave::reconstruction {
namespace {

sim::Scenario Road(double length_m = 20) {
  return {.road = {.length_m = length_m},
          .rig = sim::ForwardRig(640),
          .calibration_error = 0,
          .pictures = {.vignetting = 0, .exposure_variation = 0, .shadow = false}};
}

// The true poses in the world's frame, with the plane of the true road where the camera looks.
v1::Chain TrueChain(const sim::Drive& drive, const v1::Segment& segment) {
  v1::Chain chain;
  for (const v1::Frame& frame : segment.frames()) {
    const Eigen::Isometry3d pose = drive.WorldFromCamera(0, frame.time());
    const auto road = [&](double right_m, double ahead_m) {
      const Eigen::Vector2d place = (pose * Eigen::Vector3d(right_m, 0, ahead_m)).head<2>();
      return Eigen::Vector3d(place.x(), place.y(),
                             drive.road().SoundHeightAt(drive.road().centre_line().RoadPointOf(place)));
    };
    const Eigen::Vector3d normal = (road(1, 4) - road(-1, 4)).cross(road(0, 6) - road(0, 2)).normalized();
    v1::Keyframe& keyframe = *chain.add_keyframes();
    keyframe.set_time(frame.time());
    *keyframe.mutable_chain_from_camera() = ToProto(pose);
    *keyframe.mutable_ground_normal() = ToProto(Eigen::Vector3d(pose.linear().transpose() * normal));
    keyframe.set_ground_distance_m(normal.dot(pose.translation() - road(0, 4)));
  }
  return chain;
}

struct Cell {
  Eigen::Vector3d point;
  // How far the same column moves on to the next station, along the strip.
  double advance_m = 0;
  cv::Vec3f colour;
};

// Every other seen cell each way.
std::vector<Cell> CellsOf(const v1::Strip& strip) {
  std::vector<Eigen::Isometry3d> stations;
  for (const v1::Station& station : strip.stations()) {
    stations.push_back(FromProto(station.chain_from_camera()) * FromProto(station.camera_from_station()));
  }
  std::vector<Cell> cells;
  for (const v1::StripBlock& block : strip.blocks()) {
    const BlockLayers layers = DecodeBlock(strip, block);
    const int step = strip.relief_step();
    for (int row = 0; row < layers.colour.rows; row += 2) {
      const double along = (block.first_row() + row + 0.5) / strip.rows_per_station();
      const int station = cvFloor(along);
      for (int column = 0; column < layers.colour.cols; column += 2) {
        if (layers.weight(row / step, column / step) == 0) continue;
        const Eigen::Vector3d across(0, (strip.columns() / 2.0 - column - 0.5) * strip.cell_m(), 0);
        const Eigen::Vector3d from = stations.at(station) * across;
        const Eigen::Vector3d onward = stations.at(station + 1) * across - from;
        cells.push_back({from + (along - station) * onward, onward.dot(stations[station].linear().col(0)),
                         layers.colour.channels() == 3 ? cv::Vec3f(layers.colour.at<cv::Vec3b>(row, column))
                                                       : cv::Vec3f::all(layers.colour.at<uchar>(row, column))});
      }
    }
  }
  return cells;
}

// Yellow paint bleeds into this share of the grey cells.
constexpr double kFringeShare = 0.001;

// How a strip compares with the true road, over the driven lane and the lines beside it.
struct LaneScore {
  double seen_share = 0;
  double height_rms_m = 0;
  double colour_rms = 0;
  // The share of the cells whose hue is far from the road's, as a bonnet's or a van's is.
  double foreign_share = 0;
  // The largest change of the mean brightness, over the truth's, from one half metre to the next.
  double worst_step = 0;
};

LaneScore Score(const sim::Drive& drive, const v1::Strip& strip, sim::Stretch stretch) {
  constexpr double kHalfWidthM = 2;
  LaneScore score;
  std::vector<cv::Vec2d> bands(cvCeil(2 * (stretch.to_m - stretch.from_m)));
  double count = 0;
  for (const Cell& cell : CellsOf(strip)) {
    const sim::RoadPoint place = drive.road().centre_line().RoadPointOf(cell.point.head<2>());
    if (!stretch.Holds(place.along_m) || std::abs(place.left_m) > kHalfWidthM) continue;
    const cv::Vec3f truth = drive.ColourAt(cell.point.head<2>(), strip.cell_m());
    const cv::Vec3f error = cell.colour - truth;
    ++count;
    score.height_rms_m += std::pow(cell.point.z() - drive.HeightAt(cell.point.head<2>()), 2);
    score.colour_rms += error.dot(error) / 3;
    if (std::abs(truth[0] - truth[2]) < 20 && std::abs(place.left_m) < 1.5 && std::abs(error[0] - error[2]) > 30)
      ++score.foreign_share;
    bands[cvFloor(2 * (place.along_m - stretch.from_m))] += cv::Vec2d(cell.colour[1], truth[1]);
  }
  score.seen_share = count * std::pow(2 * strip.cell_m(), 2) / (2 * kHalfWidthM * (stretch.to_m - stretch.from_m));
  score.height_rms_m = std::sqrt(score.height_rms_m / count);
  score.colour_rms = std::sqrt(score.colour_rms / count);
  score.foreign_share /= count;
  for (std::size_t i = 1; i < bands.size(); ++i) {
    score.worst_step =
        std::max(score.worst_step, std::abs(bands[i][0] / bands[i][1] - bands[i - 1][0] / bands[i - 1][1]));
  }
  return score;
}

std::vector<v1::Strip> Build(const sim::Drive& drive, const std::function<void(cv::Mat&, int)>& retouch = {}) {
  v1::Segment segment = drive.MakeSegment();
  for (int i = 0; retouch && i < segment.frames_size(); ++i) {
    cv::Mat pixels = CameraFrames(segment, 0).Decode(i);
    retouch(pixels, i);
    segment.mutable_frames(i)->set_image(EncodeJpeg(pixels, 95));
  }
  return BuildForwardStrips(CameraFrames(segment, 0), TrueChain(drive, segment));
}

void ExpectTrueLane(const sim::Drive& drive, const v1::Strip& strip, sim::Stretch stretch) {
  const LaneScore score = Score(drive, strip, stretch);
  EXPECT_GT(score.seen_share, 0.99);
  EXPECT_LT(score.height_rms_m, 0.015);
  EXPECT_LT(score.colour_rms, 10);
  EXPECT_LT(score.foreign_share, kFringeShare);
}

TEST(ForwardStrips, ShowTheRoadInItsPlaceAndColours) {
  const sim::Drive drive(Road());
  const std::vector<v1::Strip> strips = Build(drive);
  ASSERT_EQ(strips.size(), 1);
  ExpectTrueLane(drive, strips[0], {7, 24});
  EXPECT_EQ(Score(drive, strips[0], {-5, 4}).seen_share, 0) << "the camera never saw the road beneath it";
}

TEST(ForwardStrips, GreyStaysGrey) {
  const std::vector<v1::Strip> strips =
      Build(sim::Drive(Road(4)), [](cv::Mat& pixels, int) { cv::extractChannel(pixels, pixels, 1); });
  ASSERT_EQ(strips.size(), 1);
  EXPECT_EQ(DecodeBlock(strips[0], strips[0].blocks(0)).colour.channels(), 1);
}

TEST(ForwardStrips, StationsKeepTheBrightnessThatTheColourEvensOut) {
  const sim::Drive drive(Road(6));
  const std::vector<v1::Strip> light = Build(drive);
  const std::vector<v1::Strip> dark = Build(drive, [](cv::Mat& pixels, int) { pixels *= 0.25; });
  ASSERT_EQ(light.size(), 1);
  ASSERT_EQ(dark.size(), 1);
  const float road = drive.ColourAt(drive.WorldFromCamera(0, drive.shots().back().time).translation().head<2>(), 1)[1];
  for (const v1::Station& station : light[0].stations()) EXPECT_NEAR(station.brightness(), road, 0.2 * road);
  for (const v1::Station& station : dark[0].stations()) EXPECT_NEAR(station.brightness(), road / 4, 0.05 * road);
}

TEST(ForwardStrips, WithNoPlanesTheRoadFollowsThePathAndNotAWrongPitch) {
  const sim::Drive drive(Road());
  v1::Segment segment = drive.MakeSegment();
  v1::Chain chain = TrueChain(drive, segment);
  for (v1::Keyframe& keyframe : *chain.mutable_keyframes()) keyframe.clear_ground_normal();
  v1::Camera& camera = *segment.mutable_log()->mutable_rig()->mutable_cameras(0);
  camera.set_pitch_deg(camera.pitch_deg() + 4);
  const std::vector<v1::Strip> strips = BuildForwardStrips(CameraFrames(segment, 0), chain);
  ASSERT_EQ(strips.size(), 1);
  const LaneScore score = Score(drive, strips[0], {7, 24});
  EXPECT_GT(score.seen_share, 0.99);
  EXPECT_LT(score.height_rms_m, 0.05);
}

TEST(ForwardStrips, AJumpInExposureLeavesNoSeam) {
  const sim::Drive drive(Road());
  const std::vector<v1::Strip> strips =
      Build(drive, [](cv::Mat& pixels, int frame) { pixels *= frame < 10 ? 1 : 0.7; });
  ASSERT_EQ(strips.size(), 1);
  const LaneScore score = Score(drive, strips[0], {7, 24});
  EXPECT_GT(score.seen_share, 0.99);
  EXPECT_LT(score.worst_step, 0.12);
}

TEST(ForwardStrips, TheBonnetAndTheVanAheadStayOffTheMap) {
  sim::Scenario scenario = Road();
  scenario.pictures.bonnet = true;
  scenario.pictures.vehicle_ahead_m = 10;
  const sim::Drive drive(scenario);
  const std::vector<v1::Strip> strips = Build(drive);
  ASSERT_EQ(strips.size(), 1);
  ExpectTrueLane(drive, strips[0], {8, 24});
  EXPECT_LT(Score(drive, strips[0], {0, 40}).foreign_share, kFringeShare);
}

TEST(ForwardStrips, FurtherViewsFillInForMissingFrames) {
  const sim::Drive drive(Road());
  const v1::Segment segment = drive.MakeSegment();
  v1::Chain chain = TrueChain(drive, segment);
  chain.mutable_keyframes()->DeleteSubrange(8, 3);
  const std::vector<v1::Strip> strips = BuildForwardStrips(CameraFrames(segment, 0), chain);
  ASSERT_EQ(strips.size(), 1);
  ExpectTrueLane(drive, strips[0], {7, 24});
}

TEST(ForwardStrips, EachDirectionOfTravelHasItsOwn) {
  sim::Scenario scenario = Road(12);
  scenario.driving = {.speed_mps = 5, .stop = sim::Stop{.at_m = 8, .duration_s = 1, .reverse_m = 4}};
  scenario.capture.rate_hz = 3;
  const sim::Drive drive(scenario);
  const std::vector<v1::Strip> strips = Build(drive);
  ASSERT_EQ(strips.size(), 3);
  for (const v1::Strip& strip : strips) ExpectTrueLane(drive, strip, {13, 15});
}

TEST(ForwardStrips, ARearCameraWithADistortingLensMapsTheRoadBehind) {
  sim::Scenario scenario = Road(14);
  v1::Camera& camera = *scenario.rig.mutable_cameras(0);
  camera.set_yaw_deg(180);
  camera.mutable_lens()->set_k1(-0.25);
  camera.mutable_lens()->set_k2(0.06);
  const sim::Drive drive(scenario);
  const std::vector<v1::Strip> strips = Build(drive);
  ASSERT_EQ(strips.size(), 1);
  ExpectTrueLane(drive, strips[0], {-2, 10});
}

TEST(ForwardStrips, TheRibbonDoesNotFoldInATightTurn) {
  // A wide, blank view from a vehicle that circles at 4 m, less than the ribbon's half width.
  v1::Segment segment;
  *segment.mutable_log()->mutable_rig() = sim::ForwardRig(320);
  v1::Camera& camera = *segment.mutable_log()->mutable_rig()->mutable_cameras(0);
  camera.set_yaw_deg(60);
  camera.set_pitch_deg(30);
  v1::Chain chain;
  for (int i = 0; i < 30; ++i) {
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(i);
    frame.set_image(EncodeJpeg(cv::Mat1b(180, 320, 100), 90));
    const Eigen::Isometry3d vehicle =
        Eigen::AngleAxisd(0.12 * i, Eigen::Vector3d::UnitZ()) * Eigen::Translation3d(0, -4, 0);
    v1::Keyframe& keyframe = *chain.add_keyframes();
    keyframe.set_time(i);
    *keyframe.mutable_chain_from_camera() = ToProto(vehicle * VehicleFromCamera(camera));
  }
  const std::vector<v1::Strip> strips = BuildForwardStrips(CameraFrames(segment, 0), chain);
  ASSERT_EQ(strips.size(), 1);
  const std::vector<Cell> cells = CellsOf(strips[0]);
  ASSERT_GT(cells.size(), 1000);
  EXPECT_GT(std::ranges::min(cells, {}, &Cell::advance_m).advance_m, 0);
}

}  // namespace
}  // namespace roadweave::reconstruction
