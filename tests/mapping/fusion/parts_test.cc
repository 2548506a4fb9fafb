#include <cmath>
#include <numbers>

#include <Eigen/LU>
#include <gtest/gtest.h>

#include "mapping/fusion/filter/dead_reckoning.h"
#include "mapping/fusion/graph/marginals.h"

namespace roadweave::fusion {
namespace {

TEST(Series, IntegratesBetweenReadingsButNotAcrossASilence) {
  Series series;
  series.Append(0, 0);
  series.Append(1, 2);
  series.Append(2, 2);
  series.Append(10, 2);
  EXPECT_DOUBLE_EQ(*series.Integral(0.5, 2), 2.75);
  EXPECT_EQ(series.Integral(1.5, 2.5), std::nullopt);
  EXPECT_EQ(series.Integral(-1, 1), std::nullopt);
}

TEST(Arc, IsAStraightLineWithNoTurnAndACircleWithOne) {
  EXPECT_TRUE(Arc(3, 0).translation().isApprox(Eigen::Vector3d(3, 0, 0)));
  EXPECT_TRUE(Arc(3, 1e-12).translation().isApprox(Eigen::Vector3d(3, 0, 0)));
  EXPECT_TRUE(Arc(5 * std::numbers::pi, std::numbers::pi / 2).translation().isApprox(Eigen::Vector3d(10, 10, 0)));
}

TEST(GpsSpline, TellsWhereAlongTheRoadTheVehicleIsAndKnowsItsOutages) {
  std::vector<GpsSpline::Point> points;
  for (const double time : {0, 1, 2, 3, 20, 21}) points.push_back({time, {10 * time, 5, 0}});
  const GpsSpline spline(points, 1);
  for (const double time : {0.0, 2.7, 20.2}) {
    EXPECT_TRUE(spline.At(time).position.isApprox(Eigen::Vector3d(10 * time, 5, 0)));
    EXPECT_TRUE(spline.At(time).velocity_mps.isApprox(Eigen::Vector3d(10, 0, 0)));
    EXPECT_TRUE(spline.HasFixesAround(time));
  }
  EXPECT_FALSE(spline.HasFixesAround(10));
  EXPECT_FALSE(spline.HasFixesAround(23));
}

TEST(Compose, PredictsWhatTakingOutMoreCurlDoes) {
  Chain chain;
  chain.keyframes.assign(12, {.previous_from_current = Arc(0.3, 0.02), .advance_m = 0.3});
  const Eigen::Vector3d curl_per_m(1e-5, -2e-5, 3e-5);
  const Span plain = Compose(chain, 0, 11, Eigen::Vector3d::Zero());
  const Eigen::Isometry3d change = plain.first_from_last.inverse() * Compose(chain, 0, 11, curl_per_m).first_from_last;
  Vector6d actual;
  actual << RotationVectorOf(change.linear()), change.translation();
  EXPECT_TRUE(actual.isApprox(plain.change_per_curl * curl_per_m, 1e-3));
}

TEST(MarginalVariances, AreTheDiagonalOfTheDenseInverse) {
  // A band, and two states that every row touches.
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(60, 32);
  for (int row = 0; row < 60; ++row) {
    for (const int column : {row % 30, (row + 1) % 30, (row + 3) % 30, 30, 31})
      jacobian(row, column) = std::sin(row * row + 7 * column * column + row * column);
  }
  const Eigen::MatrixXd information = jacobian.transpose().lazyProduct(jacobian);
  EXPECT_TRUE(MarginalVariances(jacobian.sparseView())->isApprox(information.inverse().diagonal(), 1e-9));

  jacobian.col(5).setZero();
  EXPECT_FALSE(MarginalVariances(jacobian.sparseView()));
}

}  // namespace
}  // namespace roadweave::fusion
