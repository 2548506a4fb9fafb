#include "mapping/odometry/downward/shift.h"

#include <algorithm>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgcodecs.hpp>

#include "tests/support/files.h"

namespace roadweave::odometry {
namespace {

void AddMatches(std::vector<Match>& matches, int count, const Eigen::Isometry2d& previous_from_current, double noise) {
  cv::RNG random(matches.size() + 1);
  for (int index = 0; index < count; ++index) {
    const Eigen::Vector2d current(random.uniform(0.0, 1000.0), random.uniform(0.0, 1000.0));
    const Eigen::Vector2d error(random.gaussian(noise), random.gaussian(noise));
    matches.push_back({previous_from_current * current + error, current});
  }
}

const Eigen::Isometry2d kTrueShift = Eigen::Translation2d(12, 250) * Eigen::Rotation2Dd(0.02);

TEST(Shift, IsFoundAmongFourTimesAsManyFalseMatches) {
  std::vector<Match> matches;
  AddMatches(matches, 40, kTrueShift, 0.2);
  AddMatches(matches, 160, kTrueShift, 300);

  const Shift shift = EstimateShift(matches, {.max_residual = 1}).value();
  EXPECT_NEAR(shift.inliers, 40, 1);
  EXPECT_LT((shift.previous_from_current.translation() - kTrueShift.translation()).norm(), 0.3);
}

TEST(Shift, TheMotionBoundRejectsAShadowThatOutvotesTheRoad) {
  std::vector<Match> matches;
  AddMatches(matches, 20, kTrueShift, 0.2);
  AddMatches(matches, 100, Eigen::Isometry2d::Identity(), 0.2);

  const auto travel = [&](double bound) {
    return EstimateShift(matches, {.max_residual = 1, .min_length = bound})->previous_from_current.translation().y();
  };
  EXPECT_NEAR(travel(0), 0, 1);
  EXPECT_NEAR(travel(125), 250, 1);
}

TEST(Shift, IsEmptyWhenNothingAgrees) {
  std::vector<Match> matches;
  EXPECT_FALSE(EstimateShift(matches, {.max_residual = 1}));
  AddMatches(matches, 50, kTrueShift, 300);
  EXPECT_FALSE(EstimateShift(matches, {.max_residual = 1}));
}

Eigen::Vector2d CentreOfOverlap(const Eigen::Affine2d& b_from_a, cv::Size size) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int y = 0; y < size.height; y += 4) {
    for (int x = 0; x < size.width; x += 4) {
      const Eigen::Vector2d in_b = b_from_a * Eigen::Vector2d(x, y);
      if (cv::Rect2d({}, cv::Size2d(size)).contains({in_b.x(), in_b.y()})) sum += Eigen::Vector3d(x, y, 1);
    }
  }
  return sum.hnormalized();
}

TEST(Shift, AgreesWithTheReferenceOnRealAsphalt) {
  const std::filesystem::path folder = test::RealData("asphalt-pairs");
  SKIP_WITHOUT(folder);
  std::ifstream table(folder / "pairs.csv");
  std::string line;
  std::getline(table, line);

  int pairs = 0;
  int agreeing = 0;
  for (; std::getline(table, line); ++pairs) {
    std::ranges::replace(line, ',', ' ');
    std::istringstream cells(line);
    std::string a_name;
    std::string b_name;
    double unused = 0;
    cells >> a_name >> b_name >> unused >> unused;
    Eigen::Affine2d b_from_a = Eigen::Affine2d::Identity();
    for (int cell = 0; cell < 6; ++cell) cells >> b_from_a(cell / 3, cell % 3);

    const cv::Mat a = cv::imread(folder / a_name, cv::IMREAD_GRAYSCALE);
    const cv::Mat b = cv::imread(folder / b_name, cv::IMREAD_GRAYSCALE);
    // They were taken from a drone, whose height varies more than a vehicle's.
    const auto shift = EstimateShift(MatchDescriptors(b, a), {.max_residual = 3, .max_zoom = 0.2, .min_inliers = 10});
    const Eigen::Vector2d centre = CentreOfOverlap(b_from_a, a.size());
    agreeing += shift && (shift->previous_from_current * centre - b_from_a * centre).norm() <= 3;
  }
  std::cout << agreeing << " of " << pairs << " pairs agree within 3 px\n";
  // The reference is no ground truth. In four pairs it fits a parked car or one side of the picture, not the middle.
  EXPECT_EQ(pairs, 39);
  EXPECT_GE(agreeing, 35);
}

}  // namespace
}  // namespace roadweave::odometry
