// A coarse swatch of one swath is looked for in all of the other that GPS allows. From where it is found, fine swatches
// are followed along the road both ways, each predicted by those before it. Only these count, so a false find, which
// leads nowhere, leaves no trace.

#include "mapping/revisit/recognition.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include <opencv2/imgproc.hpp>

namespace roadweave::reconstruction {
namespace {

// In pixels. A coarse swatch is small enough to match although the headings differ by two or three degrees.
constexpr int kCoarseSwatch = 32;
constexpr int kFineSwatch = 48;
constexpr int kFollowRadius = 10;

// Swatches are taken on rungs across the first swath.
constexpr double kRungSpacingM = 0.5;
constexpr int kSwatchesPerRung = 5;
// Weaving or a patch can hide the other pass for a while. After this many rungs the prediction has drifted too far.
constexpr int kMaxRungsLost = 4;
constexpr std::size_t kMinSpots = 4;

// Unrelated swatches correlate by 0.04 or so, and the best of a whole search by 0.2.
constexpr double kMinCorrelation = 0.25;
// The edge of a marking matches all along itself, so the best place must stand well above the next.
constexpr double kMaxRunnerUp = 0.75;

// Finds the grain about `from` within `area` of the target. `warp` takes the target's directions to the source's.
std::optional<Eigen::Vector2d> FindSwatch(const cv::Mat1f& source, const Eigen::Vector2d& from,
                                          const Eigen::Matrix2d& warp, int side, const cv::Mat1f& target,
                                          cv::Rect area) {
  area &= cv::Rect({}, target.size());
  if (area.width < side + 2 || area.height < side + 2) return std::nullopt;
  const double middle = (side - 1) / 2.0;
  const Eigen::Vector2d corner = from - warp * Eigen::Vector2d::Constant(middle);
  const cv::Rect around =
      cv::Rect(cvRound(from.x()) - side, cvRound(from.y()) - side, 2 * side, 2 * side) & cv::Rect({}, source.size());
  cv::Mat1f swatch;
  cv::warpAffine(
      source(around), swatch,
      cv::Matx23d(warp(0, 0), warp(0, 1), corner.x() - around.x, warp(1, 0), warp(1, 1), corner.y() - around.y),
      {side, side}, cv::INTER_LINEAR | cv::WARP_INVERSE_MAP);

  // The target's grain has a variance of 1 everywhere, which saves normalising each place.
  cv::Mat1f scores;
  cv::matchTemplate(target(area), swatch / (cv::norm(swatch) * side + 1), scores, cv::TM_CCORR);
  double best = 0;
  cv::Point at;
  cv::minMaxLoc(scores, nullptr, &best, nullptr, &at);
  if (best < kMinCorrelation || !cv::Rect(1, 1, scores.cols - 2, scores.rows - 2).contains(at)) return std::nullopt;

  const auto peak_along = [&](cv::Point step) {
    const double before = scores(at - step);
    const double after = scores(at + step);
    return (after - before) / (2 * (2 * best - before - after));
  };
  Eigen::Vector2d found(area.x + at.x + peak_along({1, 0}) + middle, area.y + at.y + peak_along({0, 1}) + middle);
  constexpr int kPeakRadius = 3;
  cv::circle(scores, at, kPeakRadius, 0, cv::FILLED);
  double runner_up = 0;
  cv::minMaxLoc(scores, nullptr, &runner_up);
  if (runner_up > kMaxRunnerUp * best || !found.allFinite()) return std::nullopt;
  return found;
}

cv::Rect AreaAbout(const Eigen::Vector2d& pixel, double reach) {
  return {cvRound(pixel.x() - reach), cvRound(pixel.y() - reach), cvRound(2 * reach), cvRound(2 * reach)};
}

class Recogniser {
 public:
  Recogniser(const Swath& first, const Swath& second)
      : first_(first),
        second_(second),
        rungs_(static_cast<int>(first.grain().rows * first.pixel_m() / kRungSpacingM)) {}

  std::vector<SameSpot> Run(double search_m) const {
    std::vector<SameSpot> spots;
    int first_free = 0;
    for (int rung = 0, attempt = 0; rung < rungs_; rung += RungsToNextAttempt(rung), ++attempt) {
      // The passes may share only one side of the swath.
      const std::optional<SameSpot> seed = Search(PixelOn(rung, 2 * attempt % kSwatchesPerRung), search_m);
      if (!seed) continue;
      std::vector<SameSpot> found;
      Follow(*seed, rung - 1, first_free - 1, found);
      const int last = Follow(*seed, rung, rungs_, found);
      if (found.size() < kMinSpots) continue;
      spots.insert(spots.end(), found.begin(), found.end());
      rung = last;
      first_free = last + 1;
    }
    return spots;
  }

 private:
  Eigen::Vector2d PixelOn(int rung, int place) const {
    const double margin = kFineSwatch / 2.0 + kFollowRadius;
    return {std::lerp(margin, first_.grain().cols - margin, place / (kSwatchesPerRung - 1.0)),
            (rung + 0.5) * kRungSpacingM / first_.pixel_m()};
  }

  // Passes that cross share only two or three rungs, so none may be skipped; those side by side share many or none.
  int RungsToNextAttempt(int rung) const {
    const Eigen::Vector2d pixel = PixelOn(rung, 0);
    const Eigen::Matrix2d warp = WarpBetween({pixel, second_.PixelOf(first_.MapOf(pixel))});
    return std::abs(warp(0, 1)) < 0.2 ? 4 : 1;
  }

  Eigen::Matrix2d WarpBetween(const SameSpot& spot, const Eigen::Matrix2d& turn = Eigen::Matrix2d::Identity()) const {
    return (turn * first_.MetresPerPixel(spot.first)).inverse() * second_.MetresPerPixel(spot.second);
  }

  std::optional<SameSpot> Search(const Eigen::Vector2d& pixel, double search_m) const {
    const Eigen::Vector2d expected = second_.PixelOf(first_.MapOf(pixel));
    const double reach = search_m / second_.pixel_m();
    const Eigen::AlignedBox2d picture(Eigen::Vector2d::Zero(),
                                      Eigen::Vector2d(second_.grain().cols, second_.grain().rows));
    if (!first_.Shows(pixel, kFineSwatch) || !(picture.exteriorDistance(expected) < reach)) return std::nullopt;
    const Eigen::Vector2d nearest = expected.cwiseMax(picture.min()).cwiseMin(picture.max());
    const auto found = FindSwatch(first_.coarse_grain(), (pixel.array() - 0.5) / 2, WarpBetween({pixel, nearest}),
                                  kCoarseSwatch, second_.coarse_grain(), AreaAbout(expected / 2, reach / 2));
    if (!found) return std::nullopt;
    return SameSpot{pixel, 2 * found->array() + 0.5};
  }

  // Where the second pass's map has what the first's has, by the last few spots.
  Eigen::Isometry2d MapOffset(std::span<const SameSpot> spots) const {
    constexpr std::size_t kRecentSpots = 8;
    spots = spots.last(std::min(spots.size(), kRecentSpots));
    Eigen::MatrixXd from(2, spots.size());
    Eigen::MatrixXd to(2, spots.size());
    for (std::size_t index = 0; index < spots.size(); ++index) {
      from.col(index) = first_.MapOf(spots[index].first);
      to.col(index) = second_.MapOf(spots[index].second);
    }
    const bool shows_the_turn = (from.rowwise().maxCoeff() - from.rowwise().minCoeff()).norm() > kRungSpacingM / 2;
    if (!shows_the_turn) return Eigen::Isometry2d(Eigen::Translation2d((to - from).rowwise().mean()));
    return Eigen::Isometry2d(Eigen::Matrix3d(Eigen::umeyama(from, to, false)));
  }

  std::optional<SameSpot> Match(const Eigen::Vector2d& pixel, const Eigen::Isometry2d& offset) const {
    const Eigen::Vector2d expected = second_.PixelOf(offset * first_.MapOf(pixel));
    if (!first_.Shows(pixel, kFineSwatch) || !second_.Shows(expected, kFineSwatch)) return std::nullopt;
    const auto found = FindSwatch(first_.grain(), pixel, WarpBetween({pixel, expected}, offset.linear()), kFineSwatch,
                                  second_.grain(), AreaAbout(expected, kFineSwatch / 2.0 + kFollowRadius));
    if (!found) return std::nullopt;
    return SameSpot{pixel, *found};
  }

  // Adds the outermost spots of each rung from `from` up to, but without, `to`. Returns the last rung that had any.
  int Follow(const SameSpot& seed, int from, int to, std::vector<SameSpot>& found) const {
    const int direction = to < from ? -1 : 1;
    std::vector<SameSpot> trail{seed};
    int last = from;
    for (int rung = from; rung != to && std::abs(rung - last) <= kMaxRungsLost; rung += direction) {
      const Eigen::Isometry2d offset = MapOffset(trail);
      int left = 0;
      int right = kSwatchesPerRung - 1;
      std::optional<SameSpot> leftmost;
      std::optional<SameSpot> rightmost;
      while (!leftmost && left <= right) leftmost = Match(PixelOn(rung, left++), offset);
      while (!rightmost && left <= right) rightmost = Match(PixelOn(rung, right--), offset);
      if (leftmost) trail.push_back(*leftmost);
      if (rightmost) trail.push_back(*rightmost);
      if (leftmost) last = rung;
    }
    found.insert(found.end(), trail.begin() + 1, trail.end());
    return last;
  }

  const Swath& first_;
  const Swath& second_;
  int rungs_;
};

}  // namespace

std::vector<SameSpot> Recognise(const Swath& first, const Swath& second, double search_m) {
  return Recogniser(first, second).Run(search_m);
}

}  // namespace roadweave::reconstruction
