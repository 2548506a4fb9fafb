// A forward camera through all of the stages: a level road stays level, and its lane keeps its width.

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "drive/import/import_drive.h"
#include "drive/logs/sensor_log.h"
#include "drive/segmenter.h"
#include "mapping/fusion/fusion.h"
#include "mapping/odometry/odometry.h"
#include "mapping/placing/place.h"
#include "mapping/strip/block.h"
#include "mapping/surface/reconstruction.h"
#include "sim/drive.h"
#include "tests/support/files.h"

namespace roadweave {
namespace {

using reconstruction::PlacedStrip;
using testing::AllOf;
using testing::DoubleNear;
using testing::Each;
using testing::Ge;
using testing::SizeIs;

struct Map {
  int frames = 0;
  int laid_frames = 0;
  std::vector<PlacedStrip> strips;
};

Map MapOf(const std::vector<v1::Segment>& segments) {
  Map map;
  std::vector<v1::Motion> motions;
  for (const v1::Segment& segment : segments) {
    const v1::Motion& motion = motions.emplace_back(odometry::Track(segment));
    EXPECT_EQ(motion.frames().untracked(), 0);
    map.frames += static_cast<int>(motion.frames().total());
    map.laid_frames += static_cast<int>(motion.frames().laid());
  }
  const std::vector<v1::Poses> poses = fusion::Fuse(motions, fusion::WindowAt(0), {}, {});
  for (std::size_t i = 0; i < segments.size(); ++i) {
    for (PlacedStrip& strip : reconstruction::Place(reconstruction::BuildStrips(segments[i], motions[i]), poses[i])) {
      map.strips.push_back(std::move(strip));
    }
  }
  return map;
}

Map MapOf(const std::filesystem::path& folder) {
  const drive::Segmenter segmenter(drive::ReadDriveFolder(folder));
  std::vector<v1::Segment> segments(segmenter.size());
  for (int i = 0; i < segmenter.size(); ++i) segments[i] = segmenter.Read(i);
  return MapOf(segments);
}

double WidthOf(const reconstruction::Section& section) {
  const auto fix = [](LatLon place) {
    v1::Fix message;
    message.set_lat(place.lat);
    message.set_lon(place.lon);
    return message;
  };
  return drive::RoughDistanceM(fix(section.left), fix(section.right));
}

// Between the brightest lines on either side, in each run of blocks that is long enough to hold a dash.
std::vector<double> LaneWidths(const Map& map) {
  constexpr int kBlocks = 3;
  constexpr int kNearestColumns = 30;
  constexpr int kFurthestColumns = 120;
  std::vector<double> widths_m;
  for (const PlacedStrip& placed : map.strips) {
    const v1::Strip& strip = *placed.strip;
    for (int first = 0; first + kBlocks < strip.blocks_size(); first += kBlocks) {
      cv::Mat1f paint(1, static_cast<int>(strip.columns()), 0.0F);
      for (int block = first; block < first + kBlocks; ++block) {
        cv::Mat green;
        cv::extractChannel(DecodeBlock(strip, strip.blocks(block)).colour, green, 1);
        green.convertTo(green, CV_32F, 1.0 / 255);
        cv::pow(green, 6, green);
        for (int row = 0; row < green.rows; ++row) paint += green.row(row);
      }
      const auto middle = paint.begin() + paint.cols / 2;
      const auto columns = std::max_element(middle + kNearestColumns, middle + kFurthestColumns) -
                           std::max_element(middle - kFurthestColumns, middle - kNearestColumns);
      const std::size_t station = strip.blocks(first + 1).first_row() / strip.rows_per_station();
      widths_m.push_back(WidthOf(placed.sections[station]) * columns / paint.cols);
    }
  }
  return widths_m;
}

void ExpectLane(const Map& map, double width_m, double within_share) {
  EXPECT_THAT(LaneWidths(map), AllOf(SizeIs(Ge(2)), Each(DoubleNear(width_m, within_share * width_m))));
}

double HeightSpan(const Map& map) {
  std::vector<double> heights_m;
  for (const PlacedStrip& strip : map.strips) {
    for (const auto& section : strip.sections)
      heights_m.push_back((section.left_height_m + section.right_height_m) / 2);
  }
  return heights_m.empty() ? NAN : std::ranges::max(heights_m) - std::ranges::min(heights_m);
}

sim::Scenario Road() { return {.road = {.length_m = 45}, .rig = sim::ForwardRig(640), .gps = {.rate_hz = 5}}; }

v1::Camera& StatedCamera(v1::Segment& segment) { return *segment.mutable_log()->mutable_rig()->mutable_cameras(0); }

TEST(ForwardMaps, TheLaneKeepsItsWidthWhateverTheRigMisstates) {
  const v1::Segment sound = sim::Drive(Road()).MakeSegment();
  const std::map<std::string, void (*)(v1::Camera&)> misstatements{
      {"nothing", [](v1::Camera&) {}},
      {"height", [](v1::Camera& camera) { camera.mutable_position()->set_z(1.2 * camera.position().z()); }},
      {"pitch", [](v1::Camera& camera) { camera.set_pitch_deg(camera.pitch_deg() + 4); }},
      {"roll", [](v1::Camera& camera) { camera.set_roll_deg(180); }},
  };
  for (const auto& [name, misstate] : misstatements) {
    SCOPED_TRACE(name);
    v1::Segment segment = sound;
    misstate(StatedCamera(segment));
    const Map map = MapOf(std::vector{segment});
    EXPECT_EQ(map.laid_frames, 0);
    ExpectLane(map, sim::kLaneWidthM, 0.04);
  }
}

TEST(ForwardMaps, FramesFarApartAreLaidWithTheLanesWidth) {
  sim::Scenario scenario = Road();
  scenario.capture.forward_spacing_m = 7;
  v1::Segment segment = sim::Drive(scenario).MakeSegment();
  // The seams show this, and mend it.
  StatedCamera(segment).set_pitch_deg(StatedCamera(segment).pitch_deg() + 1.5);
  const Map map = MapOf(std::vector{segment});
  EXPECT_EQ(map.laid_frames, map.frames);
  ExpectLane(map, sim::kLaneWidthM, 0.06);
}

TEST(ForwardMaps, ARealFreewayOfSmoothAsphaltKeepsItsWidth) {
  const std::filesystem::path clip = test::RealData("footage/freeway");
  SKIP_WITHOUT(clip);
  const test::ScratchFolder folder;
  importing::ImportDrive({.footage = {clip / "video.mp4"},
                          .out = folder / "drive",
                          .track = clip / "track.csv",
                          .times = TimeReader(),
                          .fov_deg = 45,
                          .height_m = 1.25,
                          .start_time = 1'750'000'000});
  const Map map = MapOf(folder / "drive");
  EXPECT_EQ(map.laid_frames, 0);
  // The 12 feet of an American freeway.
  ExpectLane(map, 3.66, 0.05);
  EXPECT_LT(HeightSpan(map), 1.5);
}

TEST(ForwardMaps, RealPicturesFiveMetresApartAreLaidLevel) {
  for (const char* name : {"footage/van-1", "footage/van-2"}) {
    SCOPED_TRACE(name);
    SKIP_WITHOUT(test::RealData(name));
    const Map map = MapOf(test::RealData(name));
    EXPECT_EQ(map.laid_frames, map.frames);
    for (const PlacedStrip& strip : map.strips) EXPECT_TRUE(strip.strip->laid());
    EXPECT_LT(HeightSpan(map), 0.3);
    const std::vector<double> widths_m = LaneWidths(map);
    ASSERT_THAT(widths_m, SizeIs(Ge(4)));
    EXPECT_LT(std::ranges::max(widths_m) / std::ranges::min(widths_m), 1.15);
  }
}

}  // namespace
}  // namespace roadweave
