#include "drive/import/footage/still.h"

#include <gmock/gmock.h>
#include <opencv2/imgcodecs.hpp>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "tests/support/files.h"

namespace roadweave::footage {
namespace {

class Stills : public testing::Test {
 protected:
  Stills() { cv::RNG(1).fill(grey, cv::RNG::UNIFORM, 20, 200); }

  Still Saved(const std::string& name, const cv::Mat& picture) const {
    cv::imwrite(folder / name, picture);
    return ReadStill(folder / name);
  }

  test::ScratchFolder folder;
  cv::Mat1b grey = cv::Mat1b(64, 64);
};

TEST_F(Stills, AnyDepthGivesTheSameGrey) {
  for (const auto& [depth, factor] : {std::pair(CV_16U, 4.0), {CV_16U, 16}, {CV_16U, 256}, {CV_32F, 1.0 / 256}}) {
    cv::Mat deep;
    grey.convertTo(deep, depth, factor);
    EXPECT_EQ(cv::norm(Saved("deep.tif", deep).grey, grey), 0) << factor;
  }
}

TEST_F(Stills, WhatIsTransparentIsNotBlack) {
  cv::Mat4b picture(64, 64, cv::Vec4b(90, 90, 90, 255));
  picture.col(9) = cv::Vec4b();
  const Still still = Saved("gap.png", picture);
  EXPECT_EQ(cv::countNonZero(still.grey != 90), 0);
  EXPECT_EQ(cv::countNonZero(still.seen), 63 * 64);
}

TEST_F(Stills, AJpegMayHaveATailButMustNotBeCutShort) {
  const std::string jpeg = EncodeJpeg(grey, 90);
  EXPECT_EQ(ReadStill(folder.Write("long.jpg", jpeg + "a video")).grey.size(), grey.size());
  EXPECT_THAT([&] { ReadStill(folder.Write("cut.jpg", jpeg.substr(0, jpeg.size() / 2))); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("cut.jpg: is cut short")));
}

}  // namespace
}  // namespace roadweave::footage
