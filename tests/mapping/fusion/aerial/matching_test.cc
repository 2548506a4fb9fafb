#include <functional>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "mapping/fusion/aerial/consensus.h"
#include "mapping/fusion/aerial/correlation.h"

namespace roadweave::fusion::aerial {
namespace {

// Whether there is paint at so many metres along and to the left.
using Paint = std::function<bool(double, double)>;

bool Blank(double /*along*/, double /*left*/) { return false; }
bool Line(double /*along*/, double left) { return std::abs(left - 1) < 0.07; }
bool StopLine(double along, double left) { return std::abs(along - 26) < 0.2 && std::abs(left) < 3; }
bool Dashes(double along, double left) { return Line(along, left) && std::abs(std::remainder(along, 4)) < 1; }

// The ground about a point, blurred as imagery of 25 cm is.
Photo Shoot(const Paint& paint, cv::Point2d middle_m, cv::Size size, int seed) {
  constexpr int kSamples = 4;
  cv::Mat1f fine(size * kSamples);
  for (int row = 0; row < fine.rows; ++row) {
    for (int column = 0; column < fine.cols; ++column) {
      const cv::Point2d at =
          middle_m + cv::Point2d(column - fine.cols / 2.0, row - fine.rows / 2.0) * kCellM / kSamples;
      fine(row, column) = paint(at.x, at.y) ? 200 : 100;
    }
  }
  Photo photo{cv::Mat1f(size), cv::Mat1f::ones(size)};
  cv::resize(fine, photo.brightness, size, 0, 0, cv::INTER_AREA);
  cv::Mat1f noise(size);
  cv::RNG(seed).fill(noise, cv::RNG::NORMAL, 0, 4);
  cv::GaussianBlur(photo.brightness + noise, photo.brightness, {}, 1.2);
  return photo;
}

const cv::Size kAnchorSize(96, 32);
const cv::Point2d kTrueShiftM(1.8, -1.3);

// Six anchors 12 m apart, which the poses put kTrueShiftM short of where they are.
class Anchors {
 public:
  Anchors(const Paint& road, const Paint& imagery) {
    for (int i = 0; i < 6; ++i) {
      const cv::Point2d middle_m(12 * i, 0);
      const cv::Size window = kAnchorSize + cv::Size(2 * kSearchCells, 2 * kSearchCells);
      correlations_.push_back(
          Correlate(Shoot(road, middle_m, kAnchorSize, 1 + i), Shoot(imagery, middle_m - kTrueShiftM, window, 10 + i)));
      evidence_.push_back({.along_m = middle_m.x, .odds = OddsOf(correlations_.back())});
    }
  }
  explicit Anchors(const Paint& paint) : Anchors(paint, paint) {}

  std::optional<Shift> ShiftOf(int index) const {
    const Verdict verdict = Judge(evidence_, index);
    return MeasurePeak(correlations_[index], verdict.shift, verdict.certain, 0.25);
  }

 private:
  std::vector<cv::Mat1f> correlations_;
  std::vector<Evidence> evidence_;
};

void ExpectAcrossOnly(const std::optional<Shift>& shift) {
  ASSERT_TRUE(shift);
  EXPECT_NEAR(shift->metres.y(), kTrueShiftM.y, 0.03);
  EXPECT_LT(shift->covariance_m2(1, 1), 0.01);
  EXPECT_GT(shift->covariance_m2(0, 0), 100);
}

TEST(Marks, AShadowLeavesNoneAndHidesNone) {
  Photo photo = Shoot(Line, {}, {160, 80}, 1);
  const cv::Mat1f in_sun = MarksOf(photo);
  cv::Mat1f light(photo.seen.size(), 1);
  cv::ellipse(light, {80, 40}, {30, 22}, 20, 0, 360, 0.45, cv::FILLED);
  cv::GaussianBlur(light, light, {}, 1.2);
  photo.brightness = photo.brightness.mul(light);
  const cv::Mat1f in_shade = MarksOf(photo);
  EXPECT_GT(in_shade.dot(in_sun) / (cv::norm(in_shade) * cv::norm(in_sun)), 0.85);
  EXPECT_NEAR(in_shade(48, 80), in_sun(48, 80), 0.1 * in_sun(48, 80));
}

TEST(Marks, EdgeProfilesTellWhichWayAViewCanBePlaced) {
  const auto axes = [](const Paint& paint) {
    const Marking marking = Classify(Shoot(paint, {26, 0}, {32, 32}, 1));
    return std::pair(marking.along, marking.across);
  };
  EXPECT_EQ(axes(Blank), std::pair(false, false));
  EXPECT_EQ(axes(Line), std::pair(false, true));
  EXPECT_EQ(axes(StopLine), std::pair(true, false));
  EXPECT_EQ(axes(Dashes), std::pair(true, true));
}

TEST(Matching, ASolidLineFixesOnlyThePlaceAcrossTheRoad) { ExpectAcrossOnly(Anchors(Line).ShiftOf(3)); }

TEST(Matching, DashesThatFitOneDashOnAsWellAreRefusedAlongTheRoad) {
  const Anchors anchors(Dashes);
  for (int i = 0; i < 6; ++i) ExpectAcrossOnly(anchors.ShiftOf(i));
}

TEST(Matching, OneStopLineSettlesTheDashesBeforeAndAfterIt) {
  const Anchors anchors([](double along, double left) { return Dashes(along, left) || StopLine(along, left); });
  for (int i = 1; i < 4; ++i) {
    const std::optional<Shift> shift = anchors.ShiftOf(i);
    ASSERT_TRUE(shift);
    EXPECT_NEAR(shift->metres.x(), kTrueShiftM.x, 0.05);
    EXPECT_NEAR(shift->metres.y(), kTrueShiftM.y, 0.03);
    EXPECT_LT(shift->covariance_m2.trace(), 0.02);
  }
}

TEST(Matching, ALineThatMayBeTheNextLanesIsRefused) {
  const Anchors anchors([](double along, double left) { return Line(along, left) || Line(along, left - 3.75); });
  for (int i = 0; i < 6; ++i) EXPECT_FALSE(anchors.ShiftOf(i));
}

TEST(Matching, OneChanceLikenessInImageryOfAnotherPlaceIsRefused) {
  const auto crossing = [](double along, double left) {
    return StopLine(along, left) || (Dashes(along, left) && std::abs(along - 24) < 6);
  };
  const Anchors anchors([](double along, double left) { return Dashes(along, left) || StopLine(along, left); },
                        [&](double along, double left) { return crossing(along, left) && along > 23; });
  for (int i = 0; i < 6; ++i) EXPECT_FALSE(anchors.ShiftOf(i)) << i;
}

}  // namespace
}  // namespace roadweave::fusion::aerial
