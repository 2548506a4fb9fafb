#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <fstream>
#include <functional>
#include <iostream>
#include <numbers>
#include <numeric>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "mapping/condition/cross_section.h"
#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/model/rating.h"
#include "mapping/condition/roughness.h"
#include "tests/support/files.h"

namespace roadweave::condition {
namespace {

using testing::Each;
using testing::IsNan;

double MeanOf(std::span<const double> values) { return std::reduce(values.begin(), values.end()) / values.size(); }

std::vector<double> Sampled(double length_m, double step_m, const std::function<double(double)>& height_m) {
  std::vector<double> heights_m(std::lround(length_m / step_m) + 1);
  for (std::size_t i = 0; i < heights_m.size(); ++i) heights_m[i] = height_m(i * step_m);
  return heights_m;
}

// Per 100 m of a file of stations and heights, which are joined by straight lines and sampled evenly.
void ExpectReferenceIri(const std::filesystem::path& file, double step_m, const std::array<double, 5>& reference,
                        double tolerance) {
  std::vector<std::pair<double, double>> points;
  std::ifstream lines(file);
  for (double station_m = 0, height_m = 0; lines >> station_m >> height_m;) points.emplace_back(station_m, height_m);
  const std::vector<double> heights_m = Sampled(510, step_m, [&](double along_m) {
    const double station_m = points[0].first + along_m;
    const auto after = std::ranges::upper_bound(points, station_m, {}, &std::pair<double, double>::first);
    return std::lerp(after[-1].second, after->second, (station_m - after[-1].first) / (after->first - after[-1].first));
  });
  const std::vector<double> slopes = RectifiedSlopes(heights_m, step_m, 0);
  const std::size_t steps = std::lround(100 / step_m);
  for (std::size_t i = 0; i < reference.size(); ++i) {
    const double iri = MeanOf(std::span(slopes).subspan(i * steps, steps));
    std::cout << file.filename() << ": " << iri << " m/km against " << reference[i] << '\n';
    EXPECT_NEAR(iri / reference[i], 1, tolerance);
  }
}

// The profiles and their values are Šroubek, Šorel and Žák's.
TEST(Roughness, MatchesTheReferenceOnAMeasuredProfile) {
  const std::filesystem::path file = test::RealData("surfaces/profile_1.txt");
  SKIP_WITHOUT(file);
  ExpectReferenceIri(file, 0.25, {3.29852, 2.44211, 3.55511, 4.08554, 2.70789}, 0.005);
}

TEST(Roughness, MatchesTheReferenceOnAnIrregularProfile) {
  const std::filesystem::path file = test::RealData("surfaces/profile_2.txt");
  SKIP_WITHOUT(file);
  ExpectReferenceIri(file, 0.25, {3.01614, 2.40202, 3.32789, 3.93070, 2.52315}, 0.03);
}

TEST(Roughness, OfAWaveIsWhatTheCarsEquationsGive) {
  using namespace std::complex_literals;
  constexpr double kAmplitudeM = 0.002;
  for (const double wavelength_m : {1.0, 2.5, 16.0}) {
    const double wavenumber = 2 * std::numbers::pi / wavelength_m;
    const std::complex<double> s = 1i * wavenumber * (80 / 3.6);
    const std::complex<double> strut = 6.0 * s + 63.3;
    const double gain = std::abs(653.0 * s * s / ((s * s + strut) * (0.15 * s * s + strut + 653.0) - strut * strut));
    const double slope = 2 * kAmplitudeM * std::sin(wavenumber * 0.125) / 0.25;

    const std::vector<double> slopes = RectifiedSlopes(
        Sampled(130, 0.025, [&](double x) { return 0.05 * x + kAmplitudeM * std::sin(wavenumber * x); }), 0.025);
    EXPECT_NEAR(MeanOf(std::span(slopes).subspan(1600, 3200)) / (1000 * gain * slope * 2 / std::numbers::pi), 1, 0.01);
  }
}

TEST(Roughness, IsUnknownInGapsAndRunInsAndIgnoresAStepAcrossAGap) {
  const std::vector<double> slopes = RectifiedSlopes(Sampled(100, 0.25,
                                                             [](double x) {
                                                               if ((x > 30 && x < 31) || (x > 60 && x < 70))
                                                                 return 1.0 * NAN;
                                                               return 0.03 * x + (x > 30 ? 0.2 : 0);
                                                             }),
                                                     0.25);
  const auto between = [&](int from_m, int to_m) {
    return std::vector(slopes.begin() + 4 * from_m, slopes.begin() + 4 * to_m);
  };
  EXPECT_THAT(between(0, 11), Each(IsNan()));
  EXPECT_THAT(between(31, 59), Each(testing::Lt(1e-6)));
  EXPECT_THAT(between(60, 81), Each(IsNan()));
  EXPECT_THAT(between(81, 99), Each(testing::Lt(1e-6)));
}

// Ruts shaped like a bell with this standard deviation, on a crossfall, as seen between two distances to the left.
CrossSection RuttedRoad(double rut_m, double spread_m, double seen_from_m = -2, double seen_to_m = 2) {
  return {-2, 0.05, Sampled(4, 0.05, [&](double x) {
            const double left_m = x - 2;
            if (left_m < seen_from_m || left_m > seen_to_m) return 1.0 * NAN;
            return 0.025 * left_m - rut_m * std::exp(-0.5 * std::pow((std::abs(left_m) - 0.85) / spread_m, 2));
          })};
}

std::optional<double> RutIn(const CrossSection& road, double wheel_path_m) {
  return RutDepthM(std::span(&road, 1), wheel_path_m);
}

TEST(Ruts, AreMeasuredOnlyBetweenTwoShoulders) {
  EXPECT_NEAR(RutIn(RuttedRoad(0.012, 0.15), 0.85).value(), 0.012, 1e-4);
  EXPECT_NEAR(RutIn(RuttedRoad(0, 0.15), 0.85).value(), 0, 1e-9);
  EXPECT_EQ(RutIn(RuttedRoad(0.012, 0.15, -2, 1.1), 0.85), std::nullopt);
  EXPECT_NEAR(RutIn(RuttedRoad(0.012, 0.15, -2, 1.1), -0.85).value(), 0.012, 1e-4);
  EXPECT_NEAR(CrossSlope(RuttedRoad(0.012, 0.15)).value(), 0.025, 1e-6);
  EXPECT_EQ(CrossSlope(RuttedRoad(0.012, 0.15, -2, -1.5)), std::nullopt);
}

TEST(Ruts, InANarrowViewAreRightOrUnknown) {
  for (const double rut_m : {0.004, 0.012, 0.03}) {
    for (const double spread_m : {0.15, 0.2, 0.3, 0.4, 0.6}) {
      const double whole_m = RutIn(RuttedRoad(rut_m, spread_m), 0.85).value();
      for (const auto& [from_m, to_m] : {std::pair(0.14, 1.56), {0.24, 1.46}, {0.34, 1.36}, {0.34, 2}, {-2, 1.36}}) {
        SCOPED_TRACE(testing::Message() << rut_m << " deep, spread " << spread_m << ", from " << from_m << " to "
                                        << to_m);
        const std::optional<double> found_m = RutIn(RuttedRoad(rut_m, spread_m, from_m, to_m), 0.85);
        EXPECT_NEAR(found_m.value_or(whole_m), whole_m, std::max(0.0015, 0.1 * whole_m));
        EXPECT_TRUE(found_m || spread_m > 0.2) << "both shoulders are in view";
      }
    }
  }
}

TEST(Rating, OfALowerBoundOnCrackingIsGivenOnlyIfAsMuchAgainWouldNotChangeIt) {
  const auto rate = [](double percent) { return Rate({1, 1, percent, true}, {}); };
  EXPECT_EQ(rate(2), Rating::kGood);
  EXPECT_EQ(rate(3), std::nullopt);
  EXPECT_EQ(rate(6), Rating::kFair);
}

TEST(Rating, FollowsTheRuleAndDoesNotGuess) {
  const RatingLimits usual;
  EXPECT_EQ(Rate({1.49, 5, 4}, usual), Rating::kGood);
  EXPECT_EQ(Rate({1.5, 5, 4}, usual), Rating::kFair);
  EXPECT_EQ(Rate({9, 5, 4}, usual), Rating::kFair);
  EXPECT_EQ(Rate({2.68, 11, 4}, usual), Rating::kFair);
  EXPECT_EQ(Rate({2.69, 11, {}}, usual), Rating::kPoor);
  EXPECT_EQ(Rate({2, 7, {}}, usual), Rating::kFair);
  EXPECT_EQ(Rate({1, 1, {}}, usual), std::nullopt);
  EXPECT_EQ(Rate({2, 5, 4}, {.iri = ParseLimits("2.5,4", "limits")}), Rating::kGood);
  for (const char* text : {"", "1", "2,1", "1,2,3", "a,b", "-1,2", "nan,2", "1,inf", "1,"}) {
    EXPECT_THROW(ParseLimits(text, "limits"), InputError) << text;
  }
}

TEST(HeightCoding, KeepsGapsAndDoesNotDrift) {
  std::vector<float> heights_m(5000);
  for (std::size_t i = 0; i < heights_m.size(); ++i) heights_m[i] = i % 7 == 3 ? NAN : 3 * std::sin(i / 900.F) - 1;
  EXPECT_THAT(DecodeHeights(EncodeHeights(heights_m)),
              testing::Pointwise(testing::NanSensitiveFloatNear(3e-5), heights_m));
}

}  // namespace
}  // namespace roadweave::condition
