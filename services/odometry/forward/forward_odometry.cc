#include "services/odometry/forward/forward_odometry.h"

#include <optional>

#include "services/odometry/forward/chain.h"
#include "services/odometry/forward/road_structure.h"
#include "services/odometry/forward/tracker.h"

namespace roadweave::odometry {
namespace {

// More pixels cost time, and add little to a heading that the lens's calibration limits.
constexpr double kMaxWidthPx = 1400;
// The pyramid's top must still hold a patch.
constexpr int kMinSidePx = 64;
// After this many sound frames in a row that do not fit, the chain is given up.
constexpr int kMaxMisses = 3;
// After a longer gap the view has changed too much, and a match would more likely be a false one.
constexpr double kMaxGapS = 2;

class ChainFinder {
 public:
  explicit ChainFinder(const CameraFrames& frames)
      : frames_(frames),
        view_(frames),
        odometer_(frames.log()),
        reduction_(ReductionFor(frames.camera().width(), kMaxWidthPx)) {}

  // Tracks from the first usable frame at or after `next`, and moves `next` past the last frame that it used.
  std::optional<v1::Chain> NextChain(int& next) {
    std::optional<forward::Tracker> tracker;
    forward::RoadAxesLog road_axes(view_);
    int misses = 0;
    for (int frame = next; frame < frames_.size() && misses < kMaxMisses; ++frame) {
      const double time = frames_.time(frame);
      if (tracker && time - tracker->links().back().time > kMaxGapS) break;
      const std::optional<forward::Pyramid> pyramid = Load(frame);
      if (!pyramid || (tracker && time <= tracker->links().back().time)) {
        if (misses == 0) next = frame + 1;
        continue;
      }
      if (!tracker) {
        if (!ground_) ground_.emplace(view_, *pyramid);
        tracker.emplace(view_, *ground_, odometer_, time, *pyramid);
      } else if (!tracker->Add(time, *pyramid)) {
        ++misses;
        continue;
      }
      road_axes.Add(tracker->links().back(), *pyramid);
      misses = 0;
      next = frame + 1;
    }
    if (!tracker || tracker->links().size() < 2) return std::nullopt;
    const std::optional<forward::Lengths> lengths = forward::SolveLengths(tracker->links(), view_.height_m());
    if (!lengths) return std::nullopt;
    v1::Chain chain = forward::AssembleChain(tracker->links(), *lengths, view_);
    chain.mutable_road_axes()->Assign(road_axes.sightings().begin(), road_axes.sightings().end());
    return chain;
  }

 private:
  // Empty if the frame is faulty or blank.
  std::optional<forward::Pyramid> Load(int frame) const {
    const cv::Mat1b grey = frames_.Decode(frame, {.as_grey = true, .reduction = reduction_});
    if (std::min(grey.rows, grey.cols) < kMinSidePx) return std::nullopt;
    const forward::Pyramid pyramid = forward::BuildPyramid(view_.PictureOf(grey, reduction_));
    return forward::IsBlank(pyramid) ? std::nullopt : std::optional(pyramid);
  }

  const CameraFrames& frames_;
  ForwardView view_;
  Odometer odometer_;
  int reduction_;
  std::optional<forward::GroundAligner> ground_;
};

}  // namespace

std::vector<v1::Chain> TrackForward(const CameraFrames& frames) {
  ChainFinder finder(frames);
  std::vector<v1::Chain> chains;
  for (int next = 0; next < frames.size();) {
    if (std::optional<v1::Chain> chain = finder.NextChain(next)) {
      chain->set_camera(frames.camera_index());
      *chain->mutable_lens() = frames.camera().lens();
      chains.push_back(std::move(*chain));
    }
  }
  return chains;
}

}  // namespace roadweave::odometry
