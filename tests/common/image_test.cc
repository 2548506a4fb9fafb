#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgcodecs.hpp>

#include "common/image/codec.h"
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

}  // namespace
}  // namespace roadweave
