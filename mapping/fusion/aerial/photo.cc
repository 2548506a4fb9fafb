#include "mapping/fusion/aerial/photo.h"

#include <cmath>

#include <opencv2/imgproc.hpp>

namespace roadweave::fusion::aerial {
namespace {

// Added to the brightness, as a share of its mean, so that the noise of deep shade is not taken for contrast.
constexpr double kHazeShare = 0.12;
// Anything that fills half of a square this many cells wide (1.9 m) counts as light or shade, and not as a mark.
constexpr int kShadowCells = 15;
// The wide median works on bytes only.
constexpr double kLevelsPerLog = 60;
// A mark is measured against the ground within about this distance.
constexpr double kSurroundM = 0.7;
// Greater contrast counts for little more, so that one parked car does not outweigh all the lines.
constexpr float kAmpleContrast = 0.1F;
// The peak of an edge profile, in contrast times cells. Half a metre of a painted line's edge gives this much, and
// asphalt or a pothole does not.
constexpr double kMinProfilePeak = 0.15;

// A median keeps a shadow's outline where it is, so taking it away leaves no rim behind.
cv::Mat1f LogLight(const cv::Mat1f& log_brightness, const cv::Mat1f& seen) {
  cv::Mat1f filled = log_brightness.clone();
  const cv::Mat1b unseen = seen < 0.5;
  if (cv::countNonZero(unseen) > 0) MeanAround(log_brightness, seen, kSurroundM).copyTo(filled, unseen);
  cv::Mat1b levels;
  filled.convertTo(levels, CV_8U, kLevelsPerLog, 128);
  cv::medianBlur(levels, levels, kShadowCells);
  cv::Mat1f light;
  levels.convertTo(light, CV_32F, 1 / kLevelsPerLog, -128 / kLevelsPerLog);
  return light;
}

// Sums the steps from each row to the next along that row. They keep their signs, so that a straight edge adds up and
// rough ground cancels.
double ProfilePeak(const cv::Mat1f& marks, const cv::Mat1f& seen) {
  if (marks.rows < 2) return 0;
  const cv::Range first(0, marks.rows - 1);
  const cv::Range next(1, marks.rows);
  const cv::Mat1f both_seen = cv::min(cv::Mat(seen.rowRange(first)), cv::Mat(seen.rowRange(next)));
  const cv::Mat1f steps = marks.rowRange(next) - marks.rowRange(first);
  cv::Mat1f profile;
  cv::reduce(steps.mul(both_seen), profile, 1, cv::REDUCE_SUM);
  return cv::norm(profile, cv::NORM_INF);
}

}  // namespace

cv::Mat1f MeanAround(const cv::Mat1f& values, const cv::Mat1f& seen, double sigma_m) {
  cv::Mat1f sum;
  cv::Mat1f weight;
  cv::GaussianBlur(values.mul(seen), sum, {}, sigma_m / kCellM);
  cv::GaussianBlur(seen, weight, {}, sigma_m / kCellM);
  return sum / (weight + 1e-6);
}

cv::Mat1f MarksOf(const Photo& photo) {
  const double mean = photo.brightness.dot(photo.seen) / cv::sum(photo.seen)[0];
  if (!(mean > 0)) return cv::Mat1f::zeros(photo.seen.size());
  cv::Mat1f log_brightness;
  cv::log(cv::max(photo.brightness / mean, 0) + kHazeShare, log_brightness);
  const cv::Mat1f unshaded = log_brightness - LogLight(log_brightness, photo.seen);
  cv::Mat1f marks = unshaded - MeanAround(unshaded, photo.seen, kSurroundM);
  for (float& mark : marks) mark /= std::sqrt(1 + mark * mark / (kAmpleContrast * kAmpleContrast));
  marks.setTo(0, photo.seen == 0);
  return marks;
}

Marking Classify(const Photo& photo) {
  const cv::Mat1f marks = MarksOf(photo);
  return {.along = ProfilePeak(marks.t(), photo.seen.t()) > kMinProfilePeak,
          .across = ProfilePeak(marks, photo.seen) > kMinProfilePeak};
}

}  // namespace roadweave::fusion::aerial
