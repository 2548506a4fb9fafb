#include "drive/import/flow.h"

#include <algorithm>
#include <utility>

#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

namespace roadweave::importing {
namespace {

constexpr int kPatchPx = 15;
constexpr int kPyramidLevels = 4;

// Each part of the picture gives its own best, or trees would take them all and the road none.
std::vector<cv::Point2f> SpreadCorners(const cv::Mat1b& picture) {
  constexpr int kColumns = 6;
  constexpr int kRows = 4;
  constexpr int kPerCell = 14;
  std::vector<cv::Point2f> corners;
  const cv::Size cell(picture.cols / kColumns, picture.rows / kRows);
  for (int i = 0; i < kColumns * kRows; ++i) {
    const cv::Point origin(i % kColumns * cell.width, i / kColumns * cell.height);
    std::vector<cv::Point2f> found;
    cv::goodFeaturesToTrack(picture(cv::Rect(origin, cell)), found, kPerCell, 0.02, kPatchPx / 2.0);
    for (const cv::Point2f& corner : found) corners.push_back(corner + cv::Point2f(origin));
  }
  return corners;
}

}  // namespace

void Flow::Mirror(int width) {
  for (std::vector<Eigen::Vector2d>* points : {&before, &after}) {
    for (Eigen::Vector2d& point : *points) point.x() = width - 1 - point.x();
  }
}

bool FlowFinder::Wants(double elapsed_s) const {
  constexpr double kLeastStepS = 0.075;
  return pyramid_.empty() || elapsed_s >= elapsed_s_ + kLeastStepS;
}

void FlowFinder::Add(double elapsed_s, const cv::Mat1b& picture) {
  constexpr int kMostWidthPx = 1300;
  // A point that is followed back must come home.
  constexpr double kMostRoundTripPx = 0.5;
  const int reduction = (picture.cols + kMostWidthPx - 1) / kMostWidthPx;
  cv::Mat1b small;
  cv::resize(picture, small, {}, 1.0 / reduction, 1.0 / reduction, cv::INTER_AREA);
  std::vector<cv::Mat> pyramid;
  cv::buildOpticalFlowPyramid(small, pyramid, {kPatchPx, kPatchPx}, kPyramidLevels);

  if (!corners_.empty()) {
    std::vector<cv::Point2f> there;
    std::vector<cv::Point2f> back;
    std::vector<std::uint8_t> went;
    std::vector<std::uint8_t> came;
    cv::calcOpticalFlowPyrLK(pyramid_, pyramid, corners_, there, went, cv::noArray(), {kPatchPx, kPatchPx},
                             kPyramidLevels);
    cv::calcOpticalFlowPyrLK(pyramid, pyramid_, there, back, came, cv::noArray(), {kPatchPx, kPatchPx}, kPyramidLevels);
    const auto in_full = [&](cv::Point2f point) {
      return Eigen::Vector2d((point.x + 0.5) * reduction - 0.5, (point.y + 0.5) * reduction - 0.5);
    };
    Flow& flow = flows_.emplace_back(Flow{elapsed_s_, elapsed_s});
    for (std::size_t i = 0; i < corners_.size(); ++i) {
      if (!went[i] || !came[i] || cv::norm(back[i] - corners_[i]) > kMostRoundTripPx) continue;
      flow.before.push_back(in_full(corners_[i]));
      flow.after.push_back(in_full(there[i]));
    }
  }
  pyramid_ = std::move(pyramid);
  corners_ = SpreadCorners(small);
  elapsed_s_ = elapsed_s;
}

}  // namespace roadweave::importing
