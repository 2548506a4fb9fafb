#include "mapping/odometry/hand_held/corner_tracks.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

namespace roadweave::odometry {
namespace {

constexpr int kWindowPx = 15;
// Fewer than this could agree by chance.
constexpr int kLeastCorners = 30;

// A picture parted into its local mean and its detail, which a change of exposure leaves alone.
struct PartedPicture {
  explicit PartedPicture(const cv::Mat1b& grey) {
    constexpr int kMeanPx = 41;
    constexpr double kMidGrey = 128;
    const cv::Mat1f values = grey;
    cv::blur(values, mean, {kMeanPx, kMeanPx});
    mean += 1;
    cv::divide(values, mean, detail, kMidGrey, CV_8U);
    cv::resize(detail, thumbnail, {}, 1.0 / kThumbnailReduction, 1.0 / kThumbnailReduction, cv::INTER_AREA);
    thumbnail = cv::Mat1f(thumbnail) - kMidGrey;
  }

  static constexpr int kThumbnailReduction = 4;
  cv::Mat1f mean;
  cv::Mat1b detail;
  cv::Mat thumbnail;
};

// Lucas and Kanade's flow, from a guess of the whole picture's shift. Only corners that come home when followed back
// are kept.
std::vector<std::pair<Corner, cv::Point2f>> Flow(const std::vector<Corner>& corners, const PartedPicture& from,
                                                 const PartedPicture& to, cv::Point2f shift) {
  constexpr int kPyramidLevels = 3;
  constexpr float kHomePx = 0.5F;
  const auto follow = [](const cv::Mat& source, const cv::Mat& target, const std::vector<cv::Point2f>& pixels,
                         cv::Point2f guess) {
    std::vector<cv::Point2f> found = pixels;
    for (cv::Point2f& pixel : found) pixel += guess;
    std::vector<std::uint8_t> status;
    cv::calcOpticalFlowPyrLK(source, target, pixels, found, status, cv::noArray(), {kWindowPx, kWindowPx},
                             kPyramidLevels, {cv::TermCriteria::COUNT + cv::TermCriteria::EPS, 30, 0.01},
                             cv::OPTFLOW_USE_INITIAL_FLOW);
    return found;
  };
  std::vector<cv::Point2f> pixels;
  pixels.reserve(corners.size());
  for (const Corner& corner : corners) pixels.push_back(corner.pixel);
  const std::vector<cv::Point2f> there = follow(from.detail, to.detail, pixels, shift);
  const std::vector<cv::Point2f> back = follow(to.detail, from.detail, there, -shift);

  const cv::Rect2f inside(kWindowPx / 2.F, kWindowPx / 2.F, to.detail.cols - kWindowPx, to.detail.rows - kWindowPx);
  std::vector<std::pair<Corner, cv::Point2f>> flow;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (inside.contains(there[i]) && cv::norm(back[i] - pixels[i]) < kHomePx) flow.emplace_back(corners[i], there[i]);
  }
  return flow;
}

// Where the corners of one picture are in the next, if they moved with the road. Empty if too few did.
std::vector<Corner> Follow(const std::vector<Corner>& corners, const PartedPicture& from, const PartedPicture& to) {
  // A pothole's floor moves by up to this share of the shift less than the road around it.
  constexpr double kParallaxShare = 0.08;
  if (std::ssize(corners) < kLeastCorners) return {};
  const cv::Point2f shift = PartedPicture::kThumbnailReduction * cv::phaseCorrelate(from.thumbnail, to.thumbnail);
  const std::vector<std::pair<Corner, cv::Point2f>> flow = Flow(corners, from, to, shift);
  if (std::ssize(flow) < kLeastCorners) return {};

  std::vector<cv::Point2f> before;
  std::vector<cv::Point2f> after;
  for (const auto& [corner, pixel] : flow) {
    before.push_back(corner.pixel);
    after.push_back(pixel);
  }
  std::vector<std::uint8_t> on_road;
  cv::findHomography(before, after, cv::RANSAC, 1 + kParallaxShare * cv::norm(shift), on_road);
  std::vector<Corner> followed;
  for (std::size_t i = 0; i < on_road.size(); ++i) {
    if (on_road[i] != 0) followed.push_back({flow[i].first.id, after[i], to.mean(after[i])});
  }
  if (std::ssize(followed) < kLeastCorners) return {};
  return followed;
}

// Adds corners wherever there is room between the others.
void Replenish(const PartedPicture& picture, std::vector<Corner>& corners, int& next_id) {
  constexpr int kCornersAcross = 24;
  constexpr double kLeastQuality = 0.03;
  const int spacing_px = std::min(picture.detail.rows, picture.detail.cols) / kCornersAcross;
  cv::Mat1b room(picture.detail.size(), 255);
  cv::rectangle(room, cv::Rect({}, room.size()), 0, 2 * kWindowPx);
  for (const Corner& corner : corners) cv::circle(room, corner.pixel, spacing_px, 0, cv::FILLED);
  std::vector<cv::Point2f> found;
  cv::goodFeaturesToTrack(picture.detail, found, 0, kLeastQuality, spacing_px, room, kWindowPx / 2);
  for (const cv::Point2f& pixel : found) corners.push_back({next_id++, pixel, picture.mean(pixel)});
}

// A run that the next frame may carry on.
struct OpenRun {
  CornerRun frames;
  PartedPicture last;

  bool Extend(double time, const PartedPicture& picture, int& next_id) {
    std::vector<Corner> corners = frames.empty() ? std::vector<Corner>() : Follow(frames.back().corners, last, picture);
    if (corners.empty() && !frames.empty()) return false;
    Replenish(picture, corners, next_id);
    frames.push_back({time, std::move(corners)});
    last = picture;
    return true;
  }
};

}  // namespace

std::vector<CornerRun> FollowCorners(const CameraFrames& frames, int reduction) {
  // A jolt blurs a few frames in a row, and those may follow one another. So the run before stays open for a while.
  constexpr std::size_t kFramesToTakeOver = 4;
  std::vector<CornerRun> runs;
  std::optional<OpenRun> open;
  std::optional<OpenRun> candidate;
  int next_id = 0;
  for (int frame = 0; frame < frames.size(); ++frame) {
    const cv::Mat grey = frames.Decode(frame, {.as_grey = true, .reduction = reduction});
    if (grey.empty()) continue;
    const PartedPicture picture(grey);
    if (open && open->Extend(frames.time(frame), picture, next_id)) {
      candidate.reset();
    } else if (!candidate || !candidate->Extend(frames.time(frame), picture, next_id)) {
      candidate.emplace(OpenRun{.last = picture}).Extend(frames.time(frame), picture, next_id);
    } else if (!open || candidate->frames.size() >= kFramesToTakeOver) {
      if (open) runs.push_back(std::move(open->frames));
      open = std::exchange(candidate, std::nullopt);
    }
  }
  if (open) runs.push_back(std::move(open->frames));
  return runs;
}

}  // namespace roadweave::odometry
