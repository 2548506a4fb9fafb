#include <cstdlib>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgcodecs.hpp>
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "common/image/codec.h"
#include "tests/support/files.h"
#include "tests/support/simd/plain_sampling.h"

namespace roadweave {
namespace {

const cv::Size kFrameSize(64, 48);

std::vector<std::string> JpegAndPng(const cv::Mat& pixels) {
  std::vector<uchar> png;
  cv::imencode(".png", pixels, png);
  return {EncodeJpeg(pixels, 98), {png.begin(), png.end()}};
}

TEST(Codec, KeepsColourUnlessAskedForGreyAndReduces) {
  const cv::Mat3b orange(kFrameSize, {20, 120, 240});
  for (const std::string& file : JpegAndPng(orange)) {
    EXPECT_LE(cv::norm(DecodeImage(file, kFrameSize).pixels, orange, cv::NORM_INF), 2);
    const cv::Mat grey = DecodeImage(file, kFrameSize, {.as_grey = true, .reduction = 4}).pixels;
    EXPECT_EQ(grey.size(), kFrameSize / 4);
    EXPECT_EQ(grey.channels(), 1);
  }
}

TEST(Codec, NamesTheFaultOfAnUnusableFile) {
  EXPECT_EQ(DecodeImage("", kFrameSize).fault, FrameFault::kMissing);
  EXPECT_EQ(DecodeImage("<html>Not found</html>", kFrameSize).fault, FrameFault::kCorrupt);
  for (const std::string& file : JpegAndPng(test::NoisePicture(kFrameSize, 1, 3))) {
    EXPECT_EQ(DecodeImage(file, kFrameSize * 2).fault, FrameFault::kWrongSize);
    const DecodedImage truncated = DecodeImage(file.substr(0, file.size() / 2), kFrameSize);
    EXPECT_EQ(truncated.fault, FrameFault::kCorrupt);
    EXPECT_TRUE(truncated.pixels.empty());
  }
}

TEST(Codec, AWebcamsStrayBytesSpoilNoPixelAndHideNoLoss) {
  std::vector<uchar> bytes;
  cv::imencode(".jpg", test::NoisePicture(kFrameSize, 1, 3), bytes, {cv::IMWRITE_JPEG_RST_INTERVAL, 2});
  const std::string clean(bytes.begin(), bytes.end());
  std::string padded = clean;
  for (const char* marker : {"\xff\xd0", "\xff\xd2"}) padded.insert(padded.find(marker), std::string(20, '\x55'));
  padded.insert(padded.size() - 2, std::string(500, '\0'));

  const DecodedImage decoded = DecodeImage(padded, kFrameSize);
  ASSERT_EQ(decoded.fault, FrameFault::kNone);
  EXPECT_EQ(cv::norm(decoded.pixels, DecodeImage(clean, kFrameSize).pixels, cv::NORM_INF), 0);
  EXPECT_EQ(DecodeImage(padded.substr(0, padded.find("\xff\xd4")), kFrameSize).fault, FrameFault::kCorrupt);
  const std::size_t lost = padded.find("\xff\xd3") + 2;
  EXPECT_EQ(DecodeImage(padded.erase(lost, padded.find("\xff\xd4") - lost), kFrameSize).fault, FrameFault::kCorrupt);
}

// OpenCV would write a file with this mark to disk, for GDAL to try all its drivers on.
TEST(Codec, AFrameThatOnlyStartsLikeAPngGoesToNoOtherDecoder) {
  const test::ScratchFolder folder;
  setenv("OPENCV_TEMP_PATH", folder.path().c_str(), 1);  // NOLINT(concurrency-mt-unsafe): there is one thread.
  const int news = inotify_init1(IN_NONBLOCK);
  ASSERT_GE(inotify_add_watch(news, folder.path().c_str(), IN_CREATE), 0);
  std::string frame = JpegAndPng(test::NoisePicture(kFrameSize, 1, 3)).back();
  frame.replace(4, 4, "    ").replace(140, 4, "DTED");

  EXPECT_EQ(DecodeImage(frame, kFrameSize).fault, FrameFault::kCorrupt);
  pollfd created = {.fd = news, .events = POLLIN};
  EXPECT_EQ(poll(&created, 1, 0), 0);
  close(news);
}

}  // namespace
}  // namespace roadweave
