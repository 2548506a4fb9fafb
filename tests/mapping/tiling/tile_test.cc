#include <cmath>

#include <gtest/gtest.h>
#include <opencv2/imgcodecs.hpp>

#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/relief.h"
#include "mapping/tiling/tile_codec.h"

namespace roadweave::tile {
namespace {

const cv::Vec4b kOrange(10, 120, 250, 255);

TEST(TileId, ParsesOnlyTilesThatExist) {
  EXPECT_EQ(ParseTileId("3/7/0"), (TileId{3, 7, 0}));
  for (const char* text : {"", "3/7", "3/8/0", "3/-1/0", "31/0/0", "3/7/0/", "3/7/0.5", "1/0/99999999999"}) {
    EXPECT_FALSE(ParseTileId(text)) << text;
  }
}

TEST(TileId, PixelsShrinkTowardThePoles) {
  EXPECT_NEAR((TileId{25, 0, 1 << 24}).PixelSizeM(), 0.002333, 1e-6);
  // This row is at 60 degrees north.
  EXPECT_NEAR((TileId{25, 0, 9744201}).PixelSizeM(), 0.002333 / 2, 1e-6);
}

TEST(TileCodec, HeightsKeepATenthOfAMillimetreOnAMountainAndTheirVoids) {
  cv::Mat1f heights(kSidePx, kSidePx);
  cv::RNG(1).fill(heights, cv::RNG::UNIFORM, 900.0, 900.1);
  heights(3, 5) = NAN;

  cv::Mat1f decoded = DecodeHeights(EncodeHeights(heights, {25, 100, 200}));

  EXPECT_TRUE(std::isnan(decoded(3, 5)));
  decoded(3, 5) = heights(3, 5) = 0;
  EXPECT_LT(cv::norm(decoded, heights, cv::NORM_INF), 0.00005);
}

TEST(TileCodec, PicturesKeepTheirColourAndAlpha) {
  cv::Mat4b picture = TilePixels().ortho;
  picture.colRange(0, 200) = kOrange;
  EXPECT_EQ(cv::norm(DecodePng(EncodePng(picture)), picture), 0);
  EXPECT_ANY_THROW(DecodePng("not a picture"));

  const std::string file = EncodeWebp(picture);
  const cv::Mat4b webp = cv::imdecode(std::vector<uchar>(file.begin(), file.end()), cv::IMREAD_UNCHANGED);
  EXPECT_LT(cv::norm(cv::Vec4d(webp(50, 100)) - cv::Vec4d(kOrange)), 6);
  EXPECT_EQ(webp(50, 200)[3], 0);
}

TEST(Pyramid, OnePixelStaysVisibleAndUndimmedAtEveryZoom) {
  TileId id = {12, 1234, 2345};
  TilePixels pixels;
  pixels.ortho(0, 0) = kOrange;
  pixels.elevation(0, 0) = 123.456F;
  for (; id.z > 0; id = id.Parent()) {
    TilePixels parent;
    DrawIntoParent(pixels, id, parent);
    pixels = parent;
  }
  EXPECT_EQ(cv::sum(pixels.ortho), cv::Scalar(kOrange));
  EXPECT_EQ(pixels.ortho(2345 / 8, 1234 / 8), kOrange);
  EXPECT_EQ(pixels.elevation(2345 / 8, 1234 / 8), 123.456F);
}

TEST(Pyramid, EnlargingKeepsPlaceAndDoesNotSagAtTheEdge) {
  TilePixels pixels;
  pixels.ortho.colRange(0, 192) = kOrange;
  for (int column = 0; column < 192; ++column) pixels.elevation.col(column) = 100 + column * 0.01;
  const TileId id = {21, 10, 10};
  const TileId second_quarter = {23, 41, 40};

  const cv::Mat4b ortho = Enlarge(pixels.ortho, id, second_quarter);
  EXPECT_EQ(ortho(9, 255), kOrange);
  EXPECT_EQ(ortho(9, 256), cv::Vec4b());
  const cv::Mat1f elevation = Enlarge(pixels.elevation, id, second_quarter);
  EXPECT_NEAR(elevation(9, 100), 100 + (128 + 100.5 / 4 - 0.5) * 0.01, 1e-4);
  EXPECT_NEAR(elevation(9, 255), 101.91, 1e-4);

  EXPECT_TRUE(Enlarge(pixels.ortho, id, {23, 42, 40}).empty());
  EXPECT_TRUE(Enlarge(pixels.elevation, id, {23, 42, 40}).empty());
}

TEST(Relief, SlopesThatFaceTheSunAreBrightAndAJoinBetweenDrivesCastsNoShade) {
  cv::Mat1f heights(8, 12, 100.0F);
  heights.col(2) = 100.001;
  heights.colRange(8, 12) = 100.3;

  const cv::Mat4b shaded = ShadeRelief(heights, 0.002);

  const uchar level = shaded(4, 5)[0];
  EXPECT_GT(shaded(4, 1)[0], level + 20);
  EXPECT_LT(shaded(4, 3)[0], level - 20);
  EXPECT_EQ(shaded(4, 7)[0], level);
  EXPECT_EQ(shaded(4, 8)[0], level);
}

}  // namespace
}  // namespace roadweave::tile
