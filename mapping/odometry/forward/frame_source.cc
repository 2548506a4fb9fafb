#include "mapping/odometry/forward/frame_source.h"

#include <algorithm>

#include <opencv2/core.hpp>

namespace roadweave::odometry::forward {
namespace {

// More pixels cost time, and add little to a heading that the lens's calibration limits.
constexpr double kMaxWidthPx = 1400;
// The pyramid's top must still hold a patch.
constexpr int kMinSidePx = 64;

// But for a codec's noise, and for a clock that the camera prints on its picture.
bool AreSamePicture(const cv::Mat1b& first, const cv::Mat1b& second) {
  constexpr int kCodecLevels = 1;
  constexpr double kPrintedShare = 0.01;
  cv::Mat1b difference;
  cv::absdiff(first, second, difference);
  return cv::countNonZero(difference > kCodecLevels) < kPrintedShare * difference.total();
}

}  // namespace

FrameSource::FrameSource(const CameraFrames& frames, const ForwardView& view, const Travel& travel)
    : frames_(frames),
      view_(view),
      travel_(travel),
      reduction_(ReductionFor(frames.camera().width(), kMaxWidthPx)),
      states_(frames.size(), FrameState::kUnread) {}

std::optional<Pyramid> FrameSource::Load(int frame) {
  FrameState& state = states_[frame];
  if (state != FrameState::kUnread && state != FrameState::kSound) return std::nullopt;
  const cv::Mat1b grey = frames_.Decode(frame, {.as_grey = true, .reduction = reduction_});
  if (std::min(grey.rows, grey.cols) < kMinSidePx) {
    state = FrameState::kFaulty;
    return std::nullopt;
  }
  Pyramid pyramid = BuildPyramid(view_.PictureOf(grey, reduction_));
  if (state == FrameState::kUnread) {
    state = StateOf(frames_.time(frame), pyramid);
    if (state != FrameState::kSound) return std::nullopt;
    last_sound_ = {frames_.time(frame), pyramid[1].pixels};
  }
  return pyramid;
}

FrameState FrameSource::StateOf(double time, const Pyramid& pyramid) const {
  // A speed is often a second late, and so still reads this much when the vehicle has stopped.
  constexpr double kSurelyMovingMps = 3;
  if (IsBlank(pyramid)) return FrameState::kBlank;
  if (!last_sound_) return FrameState::kSound;
  if (time <= last_sound_->time) return FrameState::kFaulty;
  const std::optional<Distance> distance = travel_.DistanceBetween(last_sound_->time, time);
  const bool moved = distance && distance->length_m > kSurelyMovingMps * (time - last_sound_->time);
  return moved && AreSamePicture(last_sound_->pixels, pyramid[1].pixels) ? FrameState::kFrozen : FrameState::kSound;
}

}  // namespace roadweave::odometry::forward
