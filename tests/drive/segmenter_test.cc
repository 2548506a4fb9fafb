#include "drive/segmenter.h"

#include <algorithm>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "drive/gaps.h"
#include "drive/trajectory_csv.h"
#include "tests/support/files.h"

namespace roadweave::drive {
namespace {

constexpr double kStart = 1'700'000'000;

struct Recipe {
  int cameras = 2;
  double duration_s = 17;
  double frame_interval_s = 0.125;
  double frames_late_s = 0;
  bool vehicle_log = true;
};

// Northward at 10 m/s, with fixes from 5 s before the frames to 5 s after.
class DriveOnDisk : public test::ScratchFolder {
 public:
  explicit DriveOnDisk(const Recipe& recipe = {}) {
    std::string rig = "version: 1\ngps_antenna: [0, 0, 1]\ncameras:\n";
    std::string frames = "time,camera,file\n";
    for (int camera = 0; camera < recipe.cameras; ++camera) {
      rig += fmt::format(
          "- {{name: c{}, width: 64, height: 48, intrinsics: {{fx: 60, fy: 60, cx: 32, cy: 24}}, "
          "position: [0, 0, 1], pitch_deg: 90}}\n",
          camera);
      Write(fmt::format("{}.jpg", camera), fmt::format("picture {}", camera));
      for (int frame = 0; frame * recipe.frame_interval_s < recipe.duration_s; ++frame) {
        frames += fmt::format("{},c{},{}.jpg\n", kStart + recipe.frames_late_s + frame * recipe.frame_interval_s,
                              camera, camera);
      }
    }
    std::string gps = "time,lat,lon\n";
    std::string vehicle = "time,speed_kmh\n";
    for (int second = -5; second <= recipe.duration_s + 5; ++second) {
      gps += fmt::format("{},{},8\n", kStart + second, 48 + second * 10 / 111'195.0);
      vehicle += fmt::format("{},36\n", kStart + second);
    }
    Write("rig.yaml", rig);
    Write("gps.csv", gps);
    if (recipe.cameras > 0) Write("frames.csv", frames);
    if (recipe.vehicle_log) Write("vehicle.csv", vehicle);
  }

  Segmenter Cut(const CutOptions& options = {}) const { return Segmenter(ReadDriveFolder(path()), options); }
};

bool Owns(const v1::SegmentLog& log, double time) { return log.start_time() <= time && time < log.end_time(); }

int RepeatedFrames(const v1::Segment& segment) {
  return std::ranges::count_if(segment.frames(),
                               [&](const v1::Frame& frame) { return !Owns(segment.log(), frame.time()); });
}

TEST(Segmenter, EveryFrameAndFixHasOneOwner) {
  const DriveOnDisk folder;
  const Segmenter segmenter = folder.Cut();
  ASSERT_EQ(segmenter.size(), 4);
  std::size_t frames = 0;
  std::size_t fixes = 0;
  for (int sequence = 0; sequence < segmenter.size(); ++sequence) {
    const v1::Segment segment = segmenter.Read(sequence);
    const v1::SegmentLog& log = segment.log();
    EXPECT_EQ(log.sequence(), sequence);
    EXPECT_EQ(log.drive_id(), segmenter.drive_id());
    EXPECT_EQ(RepeatedFrames(segment), sequence == 0 ? 0 : 2 * 8);
    EXPECT_EQ(segment.frames(1).image(), "picture 1");
    EXPECT_LT(log.fixes(0).time(), segment.frames(0).time());
    EXPECT_GT(log.samples().rbegin()->time(), segment.frames().rbegin()->time());
    frames += segment.frames_size() - RepeatedFrames(segment);
    fixes += std::ranges::count_if(log.fixes(), [&](const v1::Fix& fix) { return Owns(log, fix.time()); });
  }
  EXPECT_EQ(frames, segmenter.drive().frame_list.frames.size());
  EXPECT_EQ(fixes, segmenter.drive().gps.fixes.size());
}

TEST(Segmenter, MeasuresLengthBySpeedOrElseByFixes) {
  for (const Recipe& recipe : {Recipe{}, Recipe{.vehicle_log = false}, Recipe{.cameras = 0}}) {
    const v1::SegmentLog log = DriveOnDisk(recipe).Cut({.length_m = 39.5}).Log(1);
    EXPECT_EQ(log.end_time() - log.start_time(), 4);
  }
}

TEST(Segmenter, AShortTailJoinsTheSegmentBefore) { EXPECT_EQ(DriveOnDisk({.duration_s = 11}).Cut().size(), 2); }

TEST(Segmenter, CloseFramesAreRepeatedUntilTheySpanTwoMetres) {
  const auto repeated = [](double interval_s) {
    return RepeatedFrames(DriveOnDisk({.cameras = 1, .duration_s = 8, .frame_interval_s = interval_s}).Cut().Read(1));
  };
  EXPECT_EQ(repeated(1.0 / 64), 14);
  EXPECT_EQ(repeated(1.0 / 256), 32);
}

TEST(Segmenter, TheIdFollowsTheContentAndNotThePlace) {
  const DriveOnDisk one;
  const DriveOnDisk copy;
  EXPECT_EQ(one.Cut().drive_id(), copy.Cut().drive_id());
  EXPECT_NE(one.Cut().drive_id(), one.Cut({.length_m = 30}).drive_id());
  copy.Write("1.jpg", "another picture");
  EXPECT_NE(one.Cut().drive_id(), copy.Cut().drive_id());
}

TEST(Segmenter, TheIdDoesNotDependOnWhetherTheFixesQualityIsRead) {
  const DriveOnDisk disk;
  DriveFolder folder = ReadDriveFolder(disk.path());
  for (v1::Fix& fix : folder.gps.fixes) {
    fix.set_quality(v1::Fix::RTK_FIXED);
    fix.set_accuracy_m(0.02);
  }
  const Segmenter with_quality(folder, {});
  EXPECT_EQ(with_quality.drive_id(), disk.Cut().drive_id());
  EXPECT_EQ(with_quality.Read(0).log().fixes(0).quality(), v1::Fix::RTK_FIXED);
}

TEST(Segmenter, AMissingPictureGivesAnEmptyFrame) {
  const DriveOnDisk folder;
  std::filesystem::remove(folder / "0.jpg");
  const v1::Segment segment = folder.Cut().Read(0);
  EXPECT_EQ(segment.frames(0).image(), "");
  EXPECT_EQ(segment.frames(1).image(), "picture 1");
}

TEST(SegmentCutter, CapsTimeAndSizeWithoutPartingAnInstant) {
  SegmentCutter at_rest;
  EXPECT_FALSE(at_rest.CutAt(0, 0));
  EXPECT_FALSE(at_rest.CutAt(59, 0));
  EXPECT_TRUE(at_rest.CutAt(60, 0));

  SegmentCutter small({.max_bytes = 10});
  small.Add({.time = 1, .camera = 0, .bytes = 10});
  EXPECT_FALSE(small.CutAt(1, 0));
  small.Add({.time = 1, .camera = 1, .bytes = 10});
  EXPECT_TRUE(small.CutAt(2, 0));
  EXPECT_EQ(small.FramesToRepeat().size(), 2);
}

TEST(DriveFolder, FramesThatMissTheFixesAreRefusedWithBothRanges) {
  EXPECT_THAT(
      [] { DriveOnDisk({.frames_late_s = 3600}).Cut(); },
      testing::ThrowsMessage<InputError>(testing::HasSubstr(
          "frames.csv: its times (2023-11-14 23:13:20 UTC to 2023-11-14 23:13:36 UTC) do not overlap those of "
          "the GPS fixes (2023-11-14 22:13:15 UTC to 2023-11-14 22:13:42 UTC); check that both clocks were on UTC")));
}

TEST(DriveFolder, ATimeOffsetPutsTheFramesOnGpsTime) {
  const DriveOnDisk folder({.frames_late_s = 3600});
  EXPECT_EQ(Segmenter(ReadDriveFolder(folder.path(), TimeReader(), -3600)).drive_id(), DriveOnDisk().Cut().drive_id());
}

TEST(DriveFolder, NamesTheFileThatItLacks) {
  for (const auto& [file, message] :
       {std::pair("rig.yaml", "no rig.yaml"), {"gps.csv", "no gps.nmea"}, {"frames.csv", "no frames.csv"}}) {
    const DriveOnDisk folder;
    std::filesystem::remove(folder / file);
    EXPECT_THAT([&] { folder.Cut(); }, testing::ThrowsMessage<InputError>(testing::HasSubstr(message)));
  }
}

TEST(DriveFolder, AFrameFromBeforeTheClockWasSetIsDropped) {
  const DriveOnDisk folder;
  folder.Write("frames.csv", test::ReadFile(folder / "frames.csv") + "946684800,c0,0.jpg\n");
  const DriveFolder drive = ReadDriveFolder(folder.path() / "");
  EXPECT_EQ(drive.frame_list.frames.front().time, kStart);
  EXPECT_EQ(drive.frame_list.dropped.total(), 1);
  EXPECT_EQ(drive.name, folder.path().filename());
}

TEST(DriveFolder, AVehicleLogWithoutRowsIsOnlyAWarning) {
  const DriveOnDisk folder;
  for (const char* text : {"", "time,speed_kmh\n"}) {
    folder.Write("vehicle.csv", text);
    EXPECT_THAT(ReadDriveFolder(folder.path()).warnings, testing::ElementsAre(testing::HasSubstr("gives no speed")));
  }
}

TEST(DriveFolder, FixesThatAre1024WeeksBehindTheFramesAreCorrected) {
  constexpr double kEraS = 1024 * 7 * 86400;
  const DriveOnDisk folder({.frames_late_s = kEraS, .vehicle_log = false});
  const DriveFolder drive = ReadDriveFolder(folder.path());
  EXPECT_EQ(drive.gps.fixes.front().time(), kStart + kEraS - 5);
  EXPECT_THAT(drive.warnings, testing::ElementsAre(testing::HasSubstr("1024 weeks")));
}

TEST(DriveFolder, ALongPauseSplitsItButATunnelDoesNot) {
  const DriveOnDisk folder({.cameras = 1, .vehicle_log = false});
  folder.Write("gps.csv", test::ReadFile(folder / "gps.csv") + "1700001000,48.1,8\n1700001001,48.1001,8\n");
  std::string frames = test::ReadFile(folder / "frames.csv") + "1700001000,c0,0.jpg\n1700001001,c0,0.jpg\n";
  folder.Write("frames.csv", frames + "1700000500,c0,0.jpg\n");
  const std::vector<DriveFolder> parts = SplitAtLongGaps(ReadDriveFolder(folder.path()));
  ASSERT_EQ(parts.size(), 2);
  EXPECT_THAT(parts[0].warnings,
              testing::ElementsAre(testing::HasSubstr("left out"), testing::HasSubstr("into 2 drives")));
  EXPECT_EQ(parts[1].name, folder.path().filename().string() + "-2");
  EXPECT_EQ(parts[1].frame_list.frames.size(), 2);
  EXPECT_EQ(parts[1].gps.fixes.size(), 2);

  for (int second = 100; second < 1000; second += 100) frames += fmt::format("{},c0,0.jpg\n", kStart + second);
  folder.Write("frames.csv", frames);
  EXPECT_EQ(SplitAtLongGaps(ReadDriveFolder(folder.path())).size(), 1);
}

TEST(TrajectoryRows, HoldOnlyOwnedPoses) {
  v1::Poses poses;
  poses.add_repeated()->set_time(1);
  v1::Pose& pose = *poses.add_owned();
  pose.set_time(kStart + 0.000125);
  pose.set_lat(48.123456789);
  pose.set_heading_deg(270);
  EXPECT_EQ(TrajectoryRows(poses),
            "1700000000.000125,48.1234567890,0.0000000000,0.0000,0.00000,0.00000,270.00000,0.000,0.000,0.000\n");
}

}  // namespace
}  // namespace roadweave::drive
