#pragma once

#include <optional>
#include <vector>

#include "mapping/odometry/forward/corners.h"
#include "mapping/odometry/forward/travel.h"

namespace roadweave::odometry::forward {

enum class FrameState {
  kUnread,
  kSound,
  // Missing, corrupt, too small, or no later than the frame before.
  kFaulty,
  kBlank,
  // The picture before, again, though the vehicle has moved.
  kFrozen,
};

// Decodes a camera's frames for tracking, and notes which are of no use. Its arguments must outlive it.
class FrameSource {
 public:
  FrameSource(const CameraFrames& frames, const ForwardView& view, const Travel& travel);

  // Empty unless the frame is sound. Frames may be loaded again, but the first time in order.
  std::optional<Pyramid> Load(int frame);

  const std::vector<FrameState>& states() const { return states_; }

 private:
  FrameState StateOf(double time, const Pyramid& pyramid) const;

  const CameraFrames& frames_;
  const ForwardView& view_;
  const Travel& travel_;
  int reduction_;
  std::vector<FrameState> states_;

  struct Seen {
    double time = 0;
    cv::Mat1b pixels;
  };
  std::optional<Seen> last_sound_;
};

}  // namespace roadweave::odometry::forward
