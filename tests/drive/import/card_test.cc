#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "drive/drive_folder.h"
#include "drive/import/card/card_files.h"
#include "drive/import/card/import_card.h"
#include "tests/drive/import/ffmpeg.h"
#include "tests/support/recording_writers.h"

namespace roadweave::importing {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

// Ten pictures a second, of a scene that slides by, and a track at 5 m/s. Every picture becomes a frame.
class MemoryCard : public testing::Test {
 protected:
  // 2024-02-29 12:00:00 UTC.
  static constexpr std::time_t kStart = 1709208000;

  MemoryCard() {
    cv::Mat1b coarse(8, 120);
    cv::RNG(1).fill(coarse, cv::RNG::UNIFORM, 30, 220);
    cv::resize(coarse, scene, {}, 8, 8, cv::INTER_CUBIC);
    for (int i = 0; i < 200; ++i) folder.Write(fmt::format("{}.jpg", i), EncodeJpeg(Picture(i), 95));
  }

  cv::Mat1b Picture(int number) const { return scene.colRange(3 * number, 3 * number + 96); }

  // As a camera does, it states the time in whole seconds.
  void Film(const std::string& name, int first, int end, int clock_ahead_s = 0) const {
    create_directories((folder / "card" / name).parent_path());
    test::RunFfmpeg(folder, {"-framerate", "10", "-start_number", std::to_string(first), "-i", "%d.jpg", "-frames:v",
                             std::to_string(end - first), "-g", "10", "-crf", "15", "-pix_fmt", "yuv420p", "-metadata",
                             fmt::format("creation_time={:%FT%TZ}", fmt::gmtime(kStart + first / 10 + clock_ahead_s)),
                             "card/" + name});
  }

  static std::vector<test::WrittenFix> Fixes(int first_s, int count) {
    return test::NorthwardFixes(count, {.time = kStart + first_s, .lat = 48 + 5.0 * first_s / 111'195, .speed_mps = 5});
  }

  void WriteTrack() const { folder.Write("card/gps/day.kml", test::KmlTrack(Fixes(-5, 1000))); }

  CardSummary Import() {
    return ImportCard(
        options, [&](const std::filesystem::path& drive, const ImportSummary&) { made.push_back(drive.filename()); });
  }

  // It has the pictures of these ranges and no others, each at the time at which it was taken.
  void ExpectFrames(const std::string& name, const std::vector<std::pair<int, int>>& ranges, double later_s = 0) const {
    const drive::DriveFolder drive = drive::ReadDriveFolder(options.out / name);
    auto frame = drive.frame_list.frames.begin();
    for (const auto& [first, end] : ranges) {
      for (int i = first; i < end; ++i, ++frame) {
        ASSERT_NE(frame, drive.frame_list.frames.end()) << name << " lacks " << i;
        ASSERT_NEAR(frame->time, kStart + later_s + i / 10.0, 1e-3) << name << i;
        const cv::Mat picture =
            DecodeImage(test::ReadFile(drive.path / frame->file), {96, 64}, {.as_grey = true}).pixels;
        ASSERT_LT(cv::norm(picture, Picture(i), cv::NORM_L1) / picture.total(), 5) << name << i;
      }
    }
    EXPECT_EQ(frame, drive.frame_list.frames.end());
  }

  test::ScratchFolder folder;
  cv::Mat1b scene;
  ImportOptions options{.footage = {folder / "card"},
                        .out = folder / "out",
                        .times = TimeReader(),
                        .fov_deg = 60,
                        .height_m = 1.3,
                        .time_offset_s = 0,
                        .spacing_m = 0.4};
  std::vector<std::string> made;
};

TEST_F(MemoryCard, ClipsThatOverlapFollowOnOrLeaveAGapMakeOneDriveAndALongPauseAnother) {
  Film("DCIM/1.mp4", 0, 40);
  Film("DCIM/2.mp4", 33, 77);
  Film("DCIM/RO/3.mp4", 77, 105);
  Film("DCIM/9.mp4", 130, 170);
  Film("DCIM/10.mp4", 165, 200);
  Film("DCIM/11.mp4", 0, 30, 600);
  copy_file(folder / "card/DCIM/2.mp4", folder / "card/DCIM/RO/2.mp4");
  WriteTrack();
  ASSERT_TRUE(IsCard(options.footage));
  Import();
  ASSERT_THAT(made, ElementsAre("20240229-120000-camera", "20240229-121000-camera"));
  ExpectFrames(made[0], {{0, 105}, {130, 200}});
  ExpectFrames(made[1], {{0, 30}}, 600);
}

TEST_F(MemoryCard, CamerasStayApartAndTheFrontOnesFixesServeBoth) {
  for (const auto& [first, number] : {std::pair(0, 1), {50, 2}}) {
    const std::string front = fmt::format("2024_0229_13000{}_00{}F.MP4", first / 10, number);
    Film(front, first, first + 50, 3600);
    Film(fmt::format("2024_0229_13000{}_00{}R.MP4", first / 10, number), first, first + 50, 3600);
    folder.Write("card/" + front,
                 test::WithNovatekBlocks(test::ReadFile(folder / "card" / front), Fixes(first / 10, 5)));
  }
  Film("2024_0229_130000_001I.MP4", 0, 50, 3600);
  EXPECT_THAT(Import().warnings, ElementsAre(HasSubstr("cabin")));
  ASSERT_THAT(made, ElementsAre("20240229-120000-front", "20240229-120000-rear"));
  for (const std::string& name : made) ExpectFrames(name, {{0, 100}});
  EXPECT_EQ(drive::ReadDriveFolder(options.out / made[1]).rig.cameras(0).name(), "rear");
}

TEST_F(MemoryCard, ChaptersThatStateOneTimeFollowOneAnother) {
  Film("GX010057.MP4", 0, 60);
  Film("GX020057.MP4", 60, 90, -6);
  WriteTrack();
  Import();
  ASSERT_EQ(made.size(), 1);
  ExpectFrames(made[0], {{0, 90}});
}

TEST_F(MemoryCard, ABadClipCostsOnlyItselfAndItsDriveIsTold) {
  for (int clip = 0; clip < 3; ++clip) Film(fmt::format("{}.mp4", clip), 40 * clip, 40 * clip + 40);
  resize_file(folder / "card/1.mp4", 1000);
  WriteTrack();
  Import();
  ASSERT_EQ(made.size(), 1);
  ExpectFrames(made[0], {{0, 40}, {80, 120}});
  EXPECT_THAT(drive::ReadDriveFolder(options.out / made[0]).warnings, Contains(HasSubstr("1.mp4: is no MP4")));
}

TEST_F(MemoryCard, AnImportGoesOnAfterItsLastWholeClipAndTakesOnlyWhatIsNew) {
  for (int clip = 0; clip < 3; ++clip) Film(fmt::format("{}.mp4", clip), 40 * clip, 40 * clip + 40);
  WriteTrack();
  int pictures = 0;
  options.on_progress = [&](std::string_view activity, double) {
    if (activity == "Writing frames" && ++pictures == 100) throw std::runtime_error("stopped");
  };
  EXPECT_THAT([&] { Import(); }, testing::ThrowsMessage<std::runtime_error>("stopped"));
  EXPECT_THAT(drive::DriveFoldersIn(options.out), testing::IsEmpty());
  Import();
  EXPECT_EQ(pictures, 100 + 40);
  ExpectFrames(made.at(0), {{0, 120}});

  Film("3.mp4", 150, 190);
  EXPECT_EQ(Import().clips_done_before, 3);
  ASSERT_EQ(made.size(), 2);
  ExpectFrames(made[1], {{150, 190}});
}

TEST_F(MemoryCard, EachStreamOfAFileIsACameraAndOneFileAloneSaysWhichWasTaken) {
  Film("a.mp4", 0, 30);
  Film("b.mp4", 100, 130);
  test::RunFfmpeg(
      folder, {"-i", "card/a.mp4", "-i", "card/b.mp4", "-map", "0", "-map", "1", "-c", "copy", "20240229_120000.ts"});
  std::filesystem::remove_all(folder / "card");
  WriteTrack();
  rename(folder / "20240229_120000.ts", folder / "card/20240229_120000.ts");
  Import();
  ASSERT_EQ(made.size(), 2);
  ExpectFrames(made[0], {{0, 30}});
  ExpectFrames(made[1], {{100, 130}}, -10);

  ImportOptions alone = options;
  alone.footage = {folder / "card/20240229_120000.ts"};
  alone.track = folder / "card/gps/day.kml";
  alone.out = options.out / "first";
  EXPECT_THAT(ImportDrive(alone).warnings, Contains(HasSubstr("2 video streams")));
  ExpectFrames("first", {{0, 30}});
}

TEST_F(MemoryCard, UploadTakesAllItsDrivesWhateverTheirNames) {
  Film("1.mp4", 0, 20);
  Film("2.mp4", 0, 20, 600);
  WriteTrack();
  Import();
  rename(options.out / made.at(0), options.out / "S\374d");
  const test::System system;
  const test::Finished uploaded = system.Run({"upload", options.out});
  ASSERT_EQ(uploaded.status, 0) << uploaded.error;
  EXPECT_EQ(std::ranges::count(uploaded.out, '\n'), 2);
  EXPECT_THAT(system.Run({"status"}).out, testing::AllOf(HasSubstr("Süd"), HasSubstr(made.at(1))));
}

TEST(CardFiles, MakersNamesTellTheCamera) {
  for (const char* name :
       {"20240229_120000_NF.mp4", "2024_0229_120000_029F.MP4", "Normal/Front/NO20240229-120000-000123.MP4",
        "240229_120000_001_FH.MP4", "2024-02-29_12-00-00-front.mp4"}) {
    EXPECT_EQ(ViewOf(name), "front") << name;
  }
  for (const char* name : {"20240229_120000_ER.mp4", "Normal/Back/NO20240229-120000-000123B.MP4",
                           "240229_120000_001_RH.MP4", "VIDEO/R/1.ts"}) {
    EXPECT_EQ(ViewOf(name), "rear") << name;
  }
  for (const char* name : {"GX010057.MP4", "drive to the river.mp4", "GRMN0001.MP4"})
    EXPECT_EQ(ViewOf(name), "") << name;
}

}  // namespace
}  // namespace roadweave::importing
