// Cracks among shadows, and the flaws that make a part of a lane poor.

#include <algorithm>
#include <memory>
#include <string>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "mapping/condition/cracks.h"
#include "mapping/condition/lane_cracks.h"
#include "mapping/condition/lane_line.h"
#include "mapping/condition/model/quality.h"
#include "mapping/condition/poor_spans.h"
#include "tests/mapping/condition/made_lane.h"

namespace roadweave::condition {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

// Three metres of sunlit road.
class PieceOfLane : public testing::Test {
 protected:
  static constexpr int kFiner = 5;
  static constexpr double kSkylight = 0.35;

  PieceOfLane() : brightness(Noise(piece.grey.size(), 0.7, 1) * 12 + 130) {
    piece.heights_m = Noise(piece.grid.size, 1, 2) * 0.0002;
    piece.seen = 255;
    piece.weight = 255;
  }

  // With a standard deviation of 1.
  static cv::Mat1f Noise(cv::Size size, double smoothing_cells, int seed) {
    cv::Mat1f noise(size);
    cv::RNG(seed).fill(noise, cv::RNG::NORMAL, 0, 1);
    cv::GaussianBlur(noise, noise, {}, smoothing_cells);
    return noise / (cv::norm(noise) / std::sqrt(noise.total()));
  }

  // The share of each cell that lies in a crooked band across the lane, about a metre long.
  cv::Mat1f Band(double along_m, double width_m) const {
    cv::Mat1f share(brightness.size(), 0.F);
    for (int column = 80; column < 480; ++column) {
      const double middle = along_m / kCrackCellM + 10 * std::sin(column / 19.0) + 16 * std::sin(column / 47.0);
      for (int row = 0; row < share.rows; ++row) {
        share(row, column) = std::clamp(width_m / kCrackCellM / 2 + 0.5 - std::abs(row - middle), 0.0, 1.0);
      }
    }
    return share;
  }

  void Crack(double along_m, double width_m, double depth_m) {
    const cv::Mat1f band = Band(along_m, width_m);
    brightness = brightness.mul(1 - 0.65 * band);
    cv::Mat1f groove;
    cv::resize(band, groove, piece.grid.size, 0, 0, cv::INTER_AREA);
    piece.heights_m -= depth_m * groove;
  }

  // From about 3 m up.
  void Shade(const cv::Mat1f& hidden) {
    cv::Mat1f soft;
    cv::blur(hidden, soft, {11, 11});
    brightness = brightness.mul(1 - (1 - kSkylight) * soft);
  }

  void ShadeWithLeaves(int seed) {
    cv::Mat1f leaves;
    cv::resize(Noise(piece.grid.size, 5, seed), leaves, brightness.size(), 0, 0, cv::INTER_CUBIC);
    cv::threshold(leaves, leaves, 0, 1, cv::THRESH_BINARY);
    Shade(leaves);
  }

  LaneCracks Find() {
    brightness.convertTo(piece.grey, CV_8U);
    return FindLaneCracks(piece);
  }

  // How far the lines reach across the lane, summed by the nearest half metre along it.
  static std::vector<double> LengthsM(const LaneCracks& cracks) {
    std::vector<double> lengths_m(6);
    std::vector<v1::Survey::CrackLine> all = cracks.open;
    all.insert(all.end(), cracks.flat.begin(), cracks.flat.end());
    for (const v1::Survey::CrackLine& crack : all) {
      const auto [right_m, left_m] = std::ranges::minmax(crack.line().left_m());
      lengths_m.at(std::lround(2 * MiddleOf(crack.line()).along_m) % 6) += left_m - right_m;
    }
    return lengths_m;
  }

  // Less is too short to be listed.
  static auto None() { return testing::Lt(0.3); }
  static auto Whole() { return DoubleNear(1, 0.15); }

  Sheet piece{{.left_edge_m = 1.5, .cell_m = kFiner * kCrackCellM, .size = {112, 240}}, kFiner};
  cv::Mat1f brightness;
};

TEST_F(PieceOfLane, InEvenLightHasItsFlatAndSealedCracksButNotTheShadowsOfBranches) {
  Crack(0.5, 0.006, 0.006);
  Crack(1, 0.006, 0);
  Crack(1.5, 0.04, 0);
  Shade(Band(2, 0.015));
  Shade(Band(2.5, 0.04));
  const LaneCracks found = Find();
  EXPECT_FALSE(found.dappled);
  EXPECT_THAT(LengthsM(found), ElementsAre(None(), Whole(), Whole(), Whole(), None(), None()));
}

TEST_F(PieceOfLane, UnderTreesHasOnlyItsOpenCracks) {
  Crack(0.5, 0.005, 0.006);
  Crack(1.5, 0.009, 0.006);
  Shade(Band(2.5, 0.015));
  const cv::Mat1f sunlit = brightness.clone();
  for (int seed = 3; seed < 7; ++seed) {
    brightness = sunlit.clone();
    ShadeWithLeaves(seed);
    const LaneCracks found = Find();
    EXPECT_TRUE(found.dappled);
    EXPECT_THAT(LengthsM(found), ElementsAre(None(), Whole(), None(), Whole(), None(), None())) << seed;
  }
}

TEST_F(PieceOfLane, MostlyInTheShadowOfAWallHasItsCracksInSunAndShade) {
  Crack(0.5, 0.006, 0);
  Crack(2.5, 0.006, 0);
  cv::Mat1f wall(brightness.size(), 0.F);
  wall.rowRange(0, 800) = 1;
  Shade(wall);
  const LaneCracks found = Find();
  EXPECT_FALSE(found.dappled);
  EXPECT_THAT(LengthsM(found), ElementsAre(None(), Whole(), None(), None(), None(), Whole()));
}

TEST_F(PieceOfLane, IsNotDappledByAnArrow) {
  const std::vector<cv::Point> arrow = {{240, 0},    {320, 0},   {320, 300}, {440, 300},
                                        {280, 1000}, {120, 300}, {240, 300}};
  cv::fillPoly(brightness, arrow, 250);
  EXPECT_FALSE(Find().dappled);
}

TEST_F(PieceOfLane, IsNotDappledByPaintAskewOrByTheShadowInAPothole) {
  for (int x = -800; x < 800; x += 300) cv::line(brightness, {x, -100}, {x + 800, 1300}, 250, 120);
  const cv::Point middle(56, 120);
  cv::circle(piece.heights_m, middle, 28, -0.05, cv::FILLED);
  cv::circle(brightness, middle * kFiner, 28 * kFiner, 40, cv::FILLED);
  EXPECT_FALSE(Find().dappled);
}

std::vector<std::string> Described(const PoorSpans& poor) {
  std::vector<std::string> spans;
  for (const v1::Survey::PoorSpan& span : poor.Merged()) {
    spans.push_back(std::string(NameOf(span.reason())) + " " + std::to_string(std::lround(span.from_m())) + "-" +
                    std::to_string(std::lround(span.to_m())));
  }
  return spans;
}

TEST(PoorSpans, LieWhereFramesWereBad) {
  const v1::LaneAxis axis = AxisOf(MadePoses(1, 20), 1).value();
  const Lane lane(axis);
  const auto strip = std::make_shared<v1::Strip>();
  strip->set_cell_m(0.002);
  reconstruction::PlacedStrip placed{.strip = strip};
  for (int metre = 0; metre <= 20; ++metre) {
    strip->add_stations();
    placed.sections.push_back({lane.PlaceOf({1.0 * metre, 0.5}), lane.PlaceOf({1.0 * metre, -0.5})});
  }
  const auto spans = [&] {
    PoorSpans poor;
    poor.AddFrames(placed, lane);
    return Described(poor);
  };
  EXPECT_THAT(spans(), testing::IsEmpty()) << "frames that were never measured";

  for (const auto& [station, brightness] : {std::pair(2, 8.F), {3, 5}, {4, 30}, {8, 250}, {9, 200}}) {
    strip->mutable_stations(station)->set_brightness(brightness);
  }
  strip->mutable_stations(12)->set_blur_m(0.02);
  strip->mutable_stations(15)->set_blur_m(0.004);
  strip->set_laid(true);
  EXPECT_THAT(spans(), ElementsAre("dark 2-4", "blurred 12-13", "glare 8-9", "untracked 0-20"));
}

TEST(PoorSpans, LieWhereHeightsWereFilledInButNotOnACrossing) {
  Sheet sheet({.left_edge_m = 1.5, .cell_m = 0.05, .size = {28, 400}});
  sheet.seen = 255;
  sheet.weight = 255;
  sheet.grey = 105;
  cv::Mat1b trusted = sheet.seen.clone();
  const auto metres = [](int from, int to, int columns = 28) {
    return cv::Rect(0, 20 * from, columns, 20 * (to - from));
  };
  for (const cv::Rect& thin : {metres(0, 1), metres(16, 17), metres(19, 20)}) sheet.weight(thin) = 2;
  for (const cv::Rect& white : {metres(3, 6, 18), metres(8, 10)}) sheet.grey(white) = 240;
  for (const cv::Rect& filled : {metres(0, 1), metres(3, 6, 18), metres(8, 10), metres(12, 14, 18)})
    trusted(filled) = 0;
  PoorSpans poor;
  poor.AddHeights(sheet, trusted);
  EXPECT_THAT(Described(poor), ElementsAre("glare 8-10", "gaps 16-17", "uncertain_heights 12-14"));
}

}  // namespace
}  // namespace roadweave::condition
