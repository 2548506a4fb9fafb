#include "mapping/fusion/aerial/consensus.h"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "common/geometry/angle.h"
#include "mapping/fusion/aerial/correlation.h"

namespace roadweave::fusion::aerial {
namespace {

// A correlation that is higher by 0.1 makes a shift 12 times as likely.
constexpr double kLogOddsPerCorrelation = 25;
// Peaks this close to the best count as its equals: wear and noise alone make one dash fit that much better than the
// next.
constexpr double kTiedCorrelation = 0.05;
// Any two pictures correlate this well somewhere.
constexpr double kChanceCorrelation = 0.2;
// The share of anchors that fit badly at the true shift, because of a parked car, a tree or new paint.
constexpr double kSpoiledShare = 0.1;
// The chance, from one anchor to the next, that the imagery starts or stops showing the road.
constexpr double kSwitchChance = 0.01;
// How the poses' error changes between anchors: by a degree of heading or 2 % of scale, and by the anchors' own errors.
constexpr double kDriftPerM = 0.02;
constexpr double kJitterM = 0.08;
constexpr double kMaxDriftM = 3;
// A receiver's bias can be larger than fusion has any way to know.
constexpr double kMinPoseSigmaM = 2.5;
// A verdict needs this much of the probability within these many cells, which is less than any road's pattern repeats.
constexpr double kCertainty = 0.98;
constexpr int kSameAlongCells = 10;
constexpr int kSameAcrossCells = 4;

// The probability of each shift before any anchor is seen.
cv::Mat1f PriorOf(const Evidence& anchor) {
  const cv::Mat1f profile =
      cv::getGaussianKernel(kShiftsEachWay, std::max(kMinPoseSigmaM, anchor.sigma_m) / kCellM, CV_32F);
  cv::Mat1f prior;
  cv::multiply(cv::repeat(profile, 1, kShiftsEachWay), cv::repeat(profile.t(), kShiftsEachWay, 1), prior);
  return prior;
}

// What the anchors up to `from` say of each shift of `to`, given what those beyond `from` say of its shifts. Both are
// odds against the imagery not showing the road.
cv::Mat1f Carry(const cv::Mat1f& beyond, const Evidence& from, const Evidence& to) {
  const cv::Mat1f odds = beyond.mul(from.odds);
  const double not_shown = 1 - kSwitchChance + kSwitchChance * odds.dot(PriorOf(from));
  const cv::Point2f no_shift(kSearchCells, kSearchCells);
  cv::Mat1f carried;
  cv::warpAffine(odds, carried, cv::getRotationMatrix2D(no_shift, Degrees(to.yaw_rad - from.yaw_rad), 1), odds.size());
  const double drift_m = std::min(kJitterM + kDriftPerM * std::abs(to.along_m - from.along_m), kMaxDriftM);
  cv::GaussianBlur(carried, carried, {}, drift_m / kCellM);
  return ((1 - kSwitchChance) * carried + kSwitchChance) / not_shown;
}

cv::Range Around(int cell, int reach) {
  return {std::max(cell - reach, 0), std::min(cell + reach + 1, kShiftsEachWay)};
}

}  // namespace

cv::Mat1f OddsOf(const cv::Mat1f& correlation) {
  double best = 0;
  cv::minMaxLoc(correlation, nullptr, &best);
  cv::Mat1f odds;
  cv::exp(kLogOddsPerCorrelation * (cv::min(correlation, best - kTiedCorrelation) - kChanceCorrelation), odds);
  // Where the imagery is of another place some shift is still the best, so the odds may average no more than even.
  return kSpoiledShare + (1 - kSpoiledShare) / std::max(cv::mean(odds)[0], 1.0) * odds;
}

Verdict Judge(std::span<const Evidence> anchors, std::size_t index) {
  const Evidence& own = anchors[index];
  cv::Mat1f before(own.odds.size(), 1);
  for (std::size_t i = 0; i < index; ++i) before = Carry(before, anchors[i], anchors[i + 1]);
  cv::Mat1f after(own.odds.size(), 1);
  for (std::size_t i = anchors.size() - 1; i > index; --i) after = Carry(after, anchors[i], anchors[i - 1]);
  const cv::Mat1f belief = PriorOf(own).mul(before).mul(after).mul(own.odds);

  Verdict verdict;
  cv::minMaxLoc(belief, nullptr, nullptr, nullptr, &verdict.shift);
  const double needed = kCertainty * (cv::sum(belief)[0] + 1);
  verdict.certain = {.along = cv::sum(belief.colRange(Around(verdict.shift.x, kSameAlongCells)))[0] > needed,
                     .across = cv::sum(belief.rowRange(Around(verdict.shift.y, kSameAcrossCells)))[0] > needed};
  return verdict;
}

}  // namespace roadweave::fusion::aerial
