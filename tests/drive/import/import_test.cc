#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "drive/drive_folder.h"
#include "drive/import/footage/footage.h"
#include "drive/import/import_drive.h"
#include "drive/rig_file.h"
#include "sim/folder.h"
#include "tests/drive/import/ffmpeg.h"
#include "tests/support/exif_writer.h"
#include "tests/support/recording_writers.h"

namespace roadweave::importing {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

// 2024-02-29 12:00:00 UTC.
constexpr double kNoon = 1709208000;

// White in its top left corner.
cv::Mat MarkedPicture(int grey) {
  cv::Mat3b picture(64, 96, cv::Vec3b::all(grey));
  picture(cv::Rect(0, 0, 16, 16)) = cv::Vec3b::all(255);
  return picture;
}

using test::ExifWriter;

class Import : public testing::Test {
 protected:
  void Ffmpeg(const test::Words& words) const { test::RunFfmpeg(folder, words); }

  // 40 pictures, each 5 grey levels lighter than the last: 0.04 s apart, then from the 20th on 0.2 s.
  void MakeVideo(const test::Words& metadata) const {
    for (int i = 0; i < 40; ++i) folder.Write(fmt::format("{}.jpg", i), EncodeJpeg(MarkedPicture(5 * i), 95));
    Ffmpeg({"-i", "%d.jpg", "-vf", "setpts='if(lt(N,20),N,5*N-80)'", "-fps_mode", "vfr", "-pix_fmt", "yuv420p", "-crf",
            "10", "plain.mp4"});
    test::Words words{"-i", "plain.mp4", "-c", "copy"};
    words.insert(words.end(), metadata.begin(), metadata.end());
    words.emplace_back("video.mp4");
    Ffmpeg(words);
  }

  // Northward at 5 m/s.
  std::filesystem::path WriteTrack() const {
    std::string text = "time,lat,lon\n";
    for (int second = -10; second < 20; ++second)
      text += fmt::format("{},{},8\n", kNoon + second, 48 + 5 * second / 111'195.0);
    return folder.Write("track.csv", text);
  }

  // Two a second, southward at 10 m/s, by a camera on its side whose clock is an hour ahead.
  void WritePhotographs(bool with_gps_time) const {
    for (int i = 0; i < 8; ++i) {
      ExifWriter exif;
      exif.Short(ExifWriter::kMain, 0x0112, 6);
      exif.Text(ExifWriter::kPhoto, 0x9003, fmt::format("2024:02:29 13:00:0{}", i / 2));
      exif.Short(ExifWriter::kPhoto, 0xa405, 28);
      exif.Text(ExifWriter::kGps, 1, "S");
      exif.Sexagesimal(2, 33, 30, 161'878 * i);
      exif.Text(ExifWriter::kGps, 3, "W");
      exif.Sexagesimal(4, 70, 45, 0);
      if (with_gps_time) {
        exif.Sexagesimal(7, 12, 0, 1'000'000 * (i / 2));
        exif.Text(ExifWriter::kGps, 0x1d, "2024:02:29");
      }
      folder.Write(fmt::format("photos/{}.JPG", i), exif.Into(EncodeJpeg(MarkedPicture(20 * i), 95)));
    }
    folder.Write("photos/stripped.jpg", EncodeJpeg(MarkedPicture(0), 95));
    folder.Write("photos/empty.jpg", "");
  }

  cv::Mat1b PictureOf(const drive::ListedFrame& frame) const {
    return DecodeImage(test::ReadFile(folder / "drive" / frame.file), {64, 96}, {.as_grey = true}).pixels;
  }

  test::ScratchFolder folder;
  ImportOptions options{.footage = {folder / "video.mp4"},
                        .out = folder / "drive",
                        .times = TimeReader(),
                        .fov_deg = 60,
                        .height_m = 1.3};
};

TEST_F(Import, AVideoIsTurnedUprightAndSampledByDistanceWhateverItsRate) {
  MakeVideo({"-metadata:s:v", "rotate=90", "-metadata", "creation_time=2024-02-29T11:59:58Z"});
  options.track = WriteTrack();
  options.time_offset_s = 2;
  ImportDrive(options);

  const std::vector<drive::ListedFrame> frames = drive::ReadDriveFolder(options.out).frame_list.frames;
  ASSERT_EQ(frames.size(), 24);
  for (int i = 0; i < 24; ++i) {
    EXPECT_NEAR(frames[i].time, kNoon + 0.2 * i, 1e-3);
    EXPECT_NEAR(PictureOf(frames[i])(48, 32), 5 * (i < 4 ? 5 * i : 16 + i), 2.4);
  }
  // FFmpeg's "rotate" is anticlockwise.
  EXPECT_GT(PictureOf(frames[0])(90, 5), 200);
  EXPECT_THAT([&] { ImportDrive(options); }, ThrowsMessage<InputError>(HasSubstr("exists already")));
}

TEST_F(Import, AKnownCamerasShutterIsUndoneIfItLooksForwardAndKeptInTheRigIfItLooksDown) {
  MakeVideo({});
  options.track = WriteTrack();
  options.vehicle = folder.Write("obd.csv", fmt::format("time,speed_kmh\n{},18\n{},18\n", kNoon, kNoon + 1));
  options.start_time = kNoon;
  options.time_offset_s = 0;
  options.fov_deg.reset();
  options.height_m.reset();
  const auto import_with_pitch = [&](int pitch_deg) {
    options.out = folder / std::to_string(pitch_deg);
    options.rig = folder.Write("rig.yaml", fmt::format(R"(
version: 1
gps_antenna: [0, 0, 1]
cameras:
- {{name: wide, width: 192, height: 128, intrinsics: {{fx: 120, fy: 120, cx: 95.5, cy: 63.5}}, position: [1, 0, 1.4],
   distortion_model: fisheye, distortion: [0.01, 0, 0, 0], pitch_deg: {}, readout_ms: 8}})",
                                                       pitch_deg));
    ImportDrive(options);
    const drive::DriveFolder drive = drive::ReadDriveFolder(options.out);
    EXPECT_EQ(drive.vehicle.samples.size(), 2);
    EXPECT_EQ(drive.rig.cameras(0).width(), 96);
    return drive.rig.cameras(0);
  };

  const v1::Camera forward = import_with_pitch(5);
  EXPECT_EQ(forward.readout_ms(), 0);
  EXPECT_FALSE(forward.has_wide_lens());
  options.readout_ms = 12;
  const v1::Camera downward = import_with_pitch(90);
  EXPECT_EQ(downward.readout_ms(), 12);
  EXPECT_TRUE(downward.has_wide_lens());
}

TEST_F(Import, ACalibrationOfAnotherResolutionIsScaled) {
  MakeVideo({});
  options.track = WriteTrack();
  options.start_time = kNoon;
  options.time_offset_s = 0;
  options.fov_deg.reset();
  options.calibration = folder.Write("ost.yaml", R"(
image_width: 192
image_height: 128
camera_matrix: {rows: 3, cols: 3, data: [180, 0, 95.5, 0, 180, 63.5, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.1, 0, 0, 0, 0]})");
  ImportDrive(options);

  const v1::Camera camera = drive::ReadRig(options.out / "rig.yaml").cameras(0);
  EXPECT_EQ(camera.lens().fx(), 90);
  EXPECT_EQ(camera.lens().cx(), 47.5);
  EXPECT_EQ(camera.position().z(), 1.3);
}

TEST_F(Import, WhatIsMissingIsNamedByItsFlagAndNothingIsLeftBehind) {
  MakeVideo({});
  const auto expect_refusal = [&](const std::string& message) {
    EXPECT_THAT([&] { ImportDrive(options); }, ThrowsMessage<InputError>(HasSubstr(message)));
    EXPECT_FALSE(exists(folder / "drive") || exists(folder / ".drive.unfinished"));
  };
  expect_refusal("pass a track with --track");
  options.track = WriteTrack();
  expect_refusal("pass --start");
  options.start_time = kNoon + 3600;
  expect_refusal("(2024-02-29 13:00:00 UTC to 2024-02-29 13:00:04 UTC) miss the track's");
  options.fov_deg = 170;
  expect_refusal("what makers advertise");
  options.fov_deg.reset();
  expect_refusal("pass --fov");
  std::filesystem::resize_file(folder / "video.mp4", 1000);
  expect_refusal("cut off");
  folder.Write("video.mp4", "ffconcat version 1.0\nfile plain.mp4\n");
  expect_refusal("is no MP4");
}

TEST_F(Import, ATimeLapseIsTimedByItsOwnFixesOrByTheFlag) {
  MakeVideo({});
  const auto expect_four_times_as_long = [&] {
    ImportDrive(options);
    const std::vector<drive::ListedFrame> frames = drive::ReadDriveFolder(options.out).frame_list.frames;
    ASSERT_GT(frames.size(), 20);
    for (int i = 1; i < 20; ++i) EXPECT_NEAR(frames.rbegin()[i].time, frames.back().time - 4 * 0.2 * i, 0.05 * i);
  };
  options.time_offset_s = 0;
  options.spacing_m = 0.1;
  const std::string plain = test::ReadFile(folder / "video.mp4");
  folder.Write("video.mp4", test::WithBlackVueBox(plain, test::NorthwardFixes(19)));
  expect_four_times_as_long();

  folder.Write("video.mp4", plain);
  options.out = folder / "by-flag";
  options.track = WriteTrack();
  options.start_time = kNoon;
  options.speed_up = 4;
  expect_four_times_as_long();
}

TEST_F(Import, PhotographsBringTheirTimesPositionsOrientationAndLens) {
  WritePhotographs(false);
  options.footage = {folder / "photos"};
  options.fov_deg.reset();
  EXPECT_THAT([&] { ImportDrive(options); }, ThrowsMessage<InputError>(HasSubstr("pass --timezone")));
  options.times = TimeReader("Europe/Berlin");
  const ImportSummary summary = ImportDrive(options);

  const drive::DriveFolder drive = drive::ReadDriveFolder(options.out);
  ASSERT_EQ(drive.frame_list.frames.size(), 8);
  EXPECT_EQ(drive.frame_list.frames[3].time, kNoon + 1.5);
  EXPECT_GT(PictureOf(drive.frame_list.frames[0])(5, 58), 200);
  EXPECT_NEAR(drive.gps.fixes.back().lat(), -33.5 - 35 / 111'195.0, 1e-7);
  EXPECT_EQ(drive.gps.fixes.back().lon(), -70.75);
  EXPECT_NEAR(drive.rig.cameras(0).lens().fx(), 74.7, 0.1);
  EXPECT_THAT(summary.warnings, testing::Contains("photographs: dropped 1 no EXIF time, 1 unreadable"));
}

TEST_F(Import, TheTimesOfAPhotographsFixesSettleItsZone) {
  WritePhotographs(true);
  EXPECT_NEAR(footage::Open({folder / "photos"}, TimeReader())->facts().start_time.value(), kNoon, 1e-3);
}

TEST_F(Import, ARenderedDashcamVideoShowsItsPitchAndIsMapped) {
  const sim::Drive drive(
      {.road = {.length_m = 18}, .rig = sim::ForwardRig(480), .calibration_error = 0, .capture = {.rate_hz = 10}});
  sim::WriteDriveFolder(drive, folder / "rendered");
  Ffmpeg({"-framerate", "10", "-pattern_type", "glob", "-i", "rendered/front/*.jpg", "-crf", "12", "-preset",
          "ultrafast", "video.mp4"});
  const test::Finished imported = test::RunRoadweave(
      {"import", folder / "video.mp4", "-o", options.out, "--track", folder / "rendered/gps.nmea", "--fov", "67.4",
       "--height", "1.55", "--start", std::to_string(drive.shots().front().time), "--time-offset", "0"});
  ASSERT_EQ(imported.status, 0) << imported.error;
  EXPECT_NEAR(drive::ReadDriveFolder(options.out).rig.cameras(0).pitch_deg(), 6, 0.7);
  EXPECT_EQ(test::RunRoadweave({"process", options.out, "-o", folder / "map"}).status, 0);
  EXPECT_TRUE(exists(folder / "map/ortho.vrt"));
}

TEST_F(Import, ARealGoProClipGivesItsOwnFixes) {
  const std::filesystem::path clip = test::RealData("formats/video/max-heromode.mp4");
  SKIP_WITHOUT(clip);
  const footage::Facts facts = footage::Open({clip}, TimeReader())->facts();
  ASSERT_GT(facts.track.fixes.size(), 100);
  EXPECT_NEAR(facts.track.fixes[0].lat(), 33.12677, 1e-7);
  EXPECT_NEAR(facts.track.fixes[0].lon(), -117.3273436, 1e-7);
  EXPECT_NEAR(facts.start_time.value(), 1574120714, 10);
}

}  // namespace
}  // namespace roadweave::importing
