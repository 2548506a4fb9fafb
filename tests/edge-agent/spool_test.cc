#include <gmock/gmock.h>

#include "edge-agent/record/scribe.h"
#include "edge-agent/spool/recovery.h"
#include "edge-agent/upload/pacing.h"
#include "sim/rigs.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/files.h"

namespace roadweave::agent {
namespace {

v1::Frame NumberedFrame(int number, std::size_t bytes = 20) {
  v1::Frame frame;
  frame.set_time(kEmulatedEpoch + 0.1 * number);
  frame.set_image(std::string(bytes, static_cast<char>(number)));
  return frame;
}

class Spooling : public testing::Test {
 protected:
  // A frame each metre and a fix each ten.
  static void Drive(DriveWriter& writer, int frames) {
    for (int number = 0; number < frames; ++number) {
      if (number % 10 == 0) writer.AddFix(FixAt(NumberedFrame(number).time(), number, 10));
      writer.AddFrame(NumberedFrame(number), number);
    }
  }

  std::vector<std::string> OwnedImages() const {
    std::vector<std::string> images;
    for (const v1::Segment& segment : SealedSegments(spool)) {
      for (const v1::Frame& frame : OwnedFrames(segment)) images.push_back(frame.image());
    }
    return images;
  }

  static std::vector<std::string> FirstImages(std::size_t count) {
    std::vector<std::string> images;
    while (images.size() < count) images.push_back(NumberedFrame(images.size()).image());
    return images;
  }

  std::vector<std::uint32_t> NumbersOf(FileKind kind) const {
    std::vector<std::uint32_t> numbers;
    for (const SpoolFile& file : spool.List()) {
      if (file.kind == kind) numbers.push_back(file.number);
    }
    return numbers;
  }

  test::ScratchFolder folder;
  Spool spool{folder.path()};
  Config config{.rig = sim::DownwardRig(), .spool = {.keep_free_bytes = 0}};
};

TEST_F(Spooling, SegmentsJoinUpRepeatFramesAndHoldTheFixesAroundThem) {
  DriveWriter writer(spool, config.rig, {});
  Drive(writer, 140);
  writer.End();
  const std::vector<v1::Segment> segments = SealedSegments(spool);

  ASSERT_EQ(segments.size(), 3);
  EXPECT_EQ(OwnedImages(), FirstImages(140));
  const v1::SegmentLog& log = segments[1].log();
  EXPECT_EQ(log.sequence(), 1);
  EXPECT_EQ(log.start_time(), segments[0].log().end_time());
  EXPECT_EQ(segments[1].frames_size(), 50 + 8);
  EXPECT_LT(log.fixes(0).time(), segments[1].frames(0).time() - 1);
  EXPECT_GT(log.fixes().rbegin()->time(), log.end_time() + 1);
  EXPECT_THAT(NumbersOf(FileKind::kEnd), testing::ElementsAre(3));
}

TEST_F(Spooling, AnOpenSegmentCutOffAtAnyByteIsRecoveredToItsLastWholeFrame) {
  DriveWriter writer(spool, config.rig, {});
  std::vector<std::size_t> frame_ends;
  for (int number = 0; number < 3; ++number) {
    writer.AddFrame(NumberedFrame(number), number);
    frame_ends.push_back(writer.bytes_written());
  }
  const std::filesystem::path file = spool.PathOf(spool.List().at(0));
  const std::string whole = test::ReadFile(file);

  for (std::size_t cut = 0; cut <= whole.size(); ++cut) {
    // After a power cut a file may end early, or keep its length and end in blocks that were never written.
    std::filesystem::remove_all(file.parent_path());
    folder.Write(file, whole.substr(0, cut) + std::string(cut % 2 * (whole.size() - cut), '\xEE'));
    RecoverOpenSegments(spool);

    const auto whole_frames = std::ranges::count_if(frame_ends, [&](std::size_t end) { return end <= cut; });
    ASSERT_EQ(OwnedImages(), FirstImages(whole_frames)) << cut;
    ASSERT_THAT(NumbersOf(FileKind::kOpen), testing::IsEmpty());
    ASSERT_THAT(NumbersOf(FileKind::kEnd), testing::ElementsAre(whole_frames > 0 ? 1 : 0));
  }
}

TEST_F(Spooling, ARestartSealsEverySegmentThatWasOpenAndEndsTheDrive) {
  {
    DriveWriter writer(spool, config.rig, {});
    Drive(writer, 105);
  }
  ASSERT_THAT(NumbersOf(FileKind::kOpen), testing::ElementsAre(1, 2));
  const Scribe scribe(spool, config);
  EXPECT_EQ(OwnedImages(), FirstImages(105));
  EXPECT_THAT(NumbersOf(FileKind::kEnd), testing::ElementsAre(3));
}

TEST_F(Spooling, AFullSpoolGivesUpRejectedSegmentsThenCountsNewFramesAndKeepsTheOld) {
  config.spool.quota_bytes = 100'000;
  folder.Write("drives/old/000000.rejected", std::string(60'000, 'x'));
  Scribe scribe(spool, config);
  for (int number = 0; number < 30; ++number) scribe.Write({NumberedFrame(number, 10'000)});

  const v1::RecorderStatus counts = scribe.Counts();
  EXPECT_EQ(counts.segments_dropped(), 1);
  EXPECT_EQ(counts.frames_recorded(), 10);
  EXPECT_EQ(counts.frames_dropped(), 20);
  EXPECT_EQ(OwnedImages().size(), 10);
  EXPECT_THAT(scribe.problem(), testing::HasSubstr("full"));

  spool.WriteStatus(counts);
  EXPECT_EQ(Scribe(spool, config).Counts().frames_dropped(), 20);
}

TEST_F(Spooling, RecordingResumesOnceUploadsHaveMadeRoom) {
  config.spool.quota_bytes = 1000;
  const std::filesystem::path backlog = folder.Write("drives/a/000000.segment", std::string(1000, 'x'));
  Quota quota(spool, config.spool);
  EXPECT_FALSE(quota.HasRoom(0));
  std::filesystem::resize_file(backlog, 950);
  EXPECT_FALSE(quota.HasRoom(10));
  std::filesystem::resize_file(backlog, 850);
  EXPECT_TRUE(quota.HasRoom(20));
}

TEST_F(Spooling, EachStintIsADriveAndWithNoCameraFixesMakeOne) {
  config.rig.clear_cameras();
  Scribe scribe(spool, config);
  for (int second = 0; second < 30; ++second) {
    scribe.Write({FixAt(kEmulatedEpoch + second, 10 * second, 10), second / 10, 10.0 * second, second < 20});
  }
  scribe.EndDrive();
  EXPECT_THAT(NumbersOf(FileKind::kEnd), testing::ElementsAre(2, 2));
}

TEST_F(Spooling, StrayFilesAreNeitherListedNorTouched) {
  std::vector<std::filesystem::path> strays;
  for (const char* name : {"notes.txt", "drives/.DS_Store", "drives/a/1.segment", "drives/a/copy of 000001.segment",
                           "drives/a/000002.open/inside", "drives/a/000003.segment~", "status"}) {
    strays.push_back(folder.Write(name, "stray"));
  }
  std::filesystem::create_symlink("nowhere", folder / "drives/a/000004.open");
  const Scribe scribe(spool, config);

  EXPECT_THAT(spool.List(), testing::IsEmpty());
  EXPECT_EQ(spool.ReadStatus(), std::nullopt);
  for (const std::filesystem::path& stray : strays) EXPECT_EQ(test::ReadFile(stray), "stray");
}

TEST_F(Spooling, HasOneRecorderAndOneUploaderAtATime) {
  const Descriptor recorder = spool.Claim(Spool::Role::kRecorder);
  EXPECT_FALSE(spool.TryClaim(Spool::Role::kRecorder));
  EXPECT_TRUE(spool.TryClaim(Spool::Role::kUploader));
}

TEST(Pacing, WaitsGrowToTheirLimitAndDifferBetweenVehicles) {
  Backoff one(120);
  Backoff other(120);
  EXPECT_LE(one.NextWaitS(), 0.5);
  for (int failure = 0; failure < 2000; ++failure) {
    one.NextWaitS();
    other.NextWaitS();
  }
  EXPECT_THAT(one.NextWaitS(), testing::AllOf(testing::Ge(30), testing::Le(120), testing::Ne(other.NextWaitS())));
  one.Reset();
  EXPECT_LE(one.NextWaitS(), 0.5);
}

TEST(Pacing, TheCapSpacesChunksAndSavesNothingUp) {
  BandwidthCap cap(1000);
  EXPECT_EQ(cap.WaitS(2000, 100), 0);
  EXPECT_EQ(cap.WaitS(1000, 100.5), 1.5);
  EXPECT_EQ(cap.WaitS(1000, 200), 0);
  EXPECT_EQ(cap.WaitS(1000, 200), 1);
}

}  // namespace
}  // namespace roadweave::agent
