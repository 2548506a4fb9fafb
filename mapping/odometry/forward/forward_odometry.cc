#include "mapping/odometry/forward/forward_odometry.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

#include <fmt/core.h>

#include "mapping/odometry/forward/chain.h"
#include "mapping/odometry/forward/frame_source.h"
#include "mapping/odometry/forward/laid_chain.h"
#include "mapping/odometry/forward/plausibility.h"
#include "mapping/odometry/forward/road_structure.h"
#include "mapping/odometry/forward/tracker.h"

namespace roadweave::odometry {
namespace {

using forward::FrameState;

// After this many sound frames in a row that do not fit, the chain is given up.
constexpr int kMaxMisses = 3;
// After a longer gap the view has changed too much, and a match would more likely be a false one.
constexpr double kMaxGapS = 2;
// So many blank or frozen frames in a row are a fault of the camera, not a flash of glare or a video's repeat.
constexpr int kLastingFaultFrames = 10;
// A creep in a queue, or in a car park, spoils no map by a poor scale.
constexpr double kLongestQuietGuessM = 5;
// More than a load, a tape measure and a speedometer together account for.
constexpr double kOddHeightShare = 0.1;

// Tracks a segment with the camera taken to hang one way up.
class ChainFinder {
 public:
  ChainFinder(const CameraFrames& frames, const forward::Travel& travel, WayUp way_up)
      : frames_(frames), travel_(travel), view_(frames, way_up), source_(frames, view_, travel) {
    if (forward::AreTooFarApart(frames, travel, view_)) {
      for (int frame = 0; frame < frames.size(); ++frame) source_.Load(frame);
    } else {
      for (int next = 0; next < frames.size();) TrackFrom(next);
    }
  }

  // The steps of the tracked chains in which the road lay where this view expects it.
  int steps_on_road() const { return steps_on_road_; }

  // Whether too few of the frames that might have shown the road did.
  bool MissesRoad() const {
    constexpr double kMinShare = 0.2;
    const auto sound = std::ranges::count(source_.states(), FrameState::kSound);
    return steps_on_road_ < kMinShare * (sound - standing_frames_);
  }

  ForwardMotion Result() const {
    ForwardMotion motion{.tracked = chains_, .warnings = Warnings()};
    for (const std::vector<double>& times : UntrackedRuns()) {
      for (v1::Chain& chain : forward::LayChains(times, travel_, view_.vehicle_from_camera())) {
        motion.laid.push_back(std::move(chain));
      }
    }
    for (std::vector<v1::Chain>* chains : {&motion.tracked, &motion.laid}) {
      for (v1::Chain& chain : *chains) {
        chain.set_camera(frames_.camera_index());
        *chain.mutable_lens() = LensWhenHung(frames_.camera().lens(), view_.way_up());
      }
    }
    return motion;
  }

 private:
  // Tracks from the first usable frame at or after `next`, and moves `next` past the last frame that it used.
  void TrackFrom(int& next) {
    std::optional<forward::Tracker> tracker;
    forward::RoadAxesLog road_axes(view_);
    int misses = 0;
    for (int frame = next; frame < frames_.size() && misses < kMaxMisses; ++frame) {
      const double time = frames_.time(frame);
      if (tracker && time - tracker->links().back().time > kMaxGapS) break;
      const std::optional<forward::Pyramid> pyramid = source_.Load(frame);
      if (!pyramid) {
        if (misses == 0) next = frame + 1;
        continue;
      }
      if (!tracker) {
        if (!ground_) ground_.emplace(view_, *pyramid);
        tracker.emplace(view_, *ground_, travel_, time, *pyramid);
      } else if (!tracker->Add(time, *pyramid)) {
        ++misses;
        continue;
      }
      road_axes.Add(tracker->links().back(), *pyramid);
      misses = 0;
      next = frame + 1;
    }
    if (tracker && tracker->links().size() > 1) Keep(tracker->links(), road_axes);
  }

  void Keep(const std::vector<forward::Link>& links, const forward::RoadAxesLog& road_axes) {
    const std::optional<forward::Lengths> lengths = forward::SolveLengths(links, view_.height_m());
    if (!lengths || !forward::IsBorneOut(links, *lengths, view_)) return;
    v1::Chain& chain = chains_.emplace_back(forward::AssembleChain(links, *lengths, view_));
    chain.mutable_road_axes()->Assign(road_axes.sightings().begin(), road_axes.sightings().end());
    if (std::abs(lengths->camera_height_m / view_.height_m() - 1) > kOddHeightShare) height_is_odd_ = true;
    for (const forward::Link& link : links) {
      if (std::abs(link.step.length_m) < forward::kMinBaselineM) {
        ++standing_frames_;
        continue;
      }
      if (link.sees_road) ++steps_on_road_;
      if (lengths->is_guessed) guessed_m_ += std::abs(link.step.length_m);
    }
  }

  // The times of the sound frames that lie in no tracked chain's span, cut at those chains. Of those that the
  // segment repeats, the last is enough to meet the strip before.
  std::vector<std::vector<double>> UntrackedRuns() const {
    std::vector<std::vector<double>> runs(chains_.size() + 1);
    std::size_t passed = 0;
    for (int frame = 0; frame < frames_.size(); ++frame) {
      const double time = frames_.time(frame);
      while (passed < chains_.size() && chains_[passed].keyframes().rbegin()->time() < time) ++passed;
      const bool in_span = passed < chains_.size() && chains_[passed].keyframes(0).time() <= time;
      if (in_span || source_.states()[frame] != FrameState::kSound) continue;
      if (time < frames_.log().start_time()) runs[passed].clear();
      runs[passed].push_back(time);
    }
    return runs;
  }

  bool Lasts(FrameState state) const {
    const std::vector<FrameState>& states = source_.states();
    // A frozen run starts with a sound frame.
    const int count = std::clamp(frames_.size() - 1, 2, kLastingFaultFrames);
    return !std::ranges::search_n(states, count, state).empty();
  }

  std::vector<std::string> Warnings() const {
    std::vector<std::string> warnings;
    const auto warn_if = [&](bool applies, std::string_view what) {
      if (applies) warnings.push_back(fmt::format("camera '{}' {}", frames_.camera().name(), what));
    };
    warn_if(Lasts(FrameState::kBlank),
            "gave black or washed-out pictures, which are not mapped; check its lens cover and its exposure");
    warn_if(Lasts(FrameState::kFrozen),
            "repeated one picture while the vehicle moved, and the repeats are not mapped; check its cable and its "
            "recorder");
    warn_if(view_.way_up() == WayUp::kInverted,
            "hangs the other way up than the rig states, and its pictures were turned; add 180 to its roll_deg");
    warn_if(height_is_odd_,
            "saw the road pass at another speed than was measured, and was taken to be at another height than the rig "
            "states; check its height and its focal length in rig.yaml, and the speed's unit");
    warn_if(!view_.nearest_road(), "sees no road as the rig states it, and maps none; check its pitch_deg");
    warn_if(guessed_m_ > kLongestQuietGuessM,
            "saw too little of the road to measure its steps where there was no speed and no fix, so the map's scale "
            "there is a guess; record the vehicle's speed");
    return warnings;
  }

  const CameraFrames& frames_;
  const forward::Travel& travel_;
  ForwardView view_;
  forward::FrameSource source_;
  std::optional<forward::GroundAligner> ground_;

  std::vector<v1::Chain> chains_;
  int steps_on_road_ = 0;
  int standing_frames_ = 0;
  double guessed_m_ = 0;
  bool height_is_odd_ = false;
};

}  // namespace

ForwardMotion TrackForward(const CameraFrames& frames) {
  const forward::Travel travel(frames.log());
  const ChainFinder as_stated(frames, travel, WayUp::kAsStated);
  if (!as_stated.MissesRoad()) return as_stated.Result();
  const ChainFinder inverted(frames, travel, WayUp::kInverted);
  // Trees and bridges overhead pass for road in a few steps.
  const bool is_inverted = !inverted.MissesRoad() && inverted.steps_on_road() > 3 * (as_stated.steps_on_road() + 1);
  return is_inverted ? inverted.Result() : as_stated.Result();
}

}  // namespace roadweave::odometry
