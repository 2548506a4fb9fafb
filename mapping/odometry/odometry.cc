#include "mapping/odometry/odometry.h"

#include <algorithm>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "common/base/format_version.h"
#include "common/camera/mount.h"
#include "drive/frames/camera_frames.h"
#include "mapping/findings/stage_version.h"
#include "mapping/odometry/downward/downward_odometry.h"
#include "mapping/odometry/forward/forward_odometry.h"
#include "mapping/odometry/hand_held/hand_held_odometry.h"

namespace roadweave::odometry {
namespace {

bool Owns(const v1::SegmentLog& log, double time) { return time >= log.start_time() && time < log.end_time(); }

// A forward chain has every frame that fitted as a keyframe. A downward one also holds those between, as at a
// standstill.
bool Holds(const v1::Chain& chain, const CameraFrames& frames, double time) {
  if (std::cmp_not_equal(chain.camera(), frames.camera_index())) return false;
  if (!LooksDown(frames.camera())) return std::ranges::binary_search(chain.keyframes(), time, {}, &v1::Keyframe::time);
  return chain.keyframes().begin()->time() <= time && time <= chain.keyframes().rbegin()->time();
}

void CountSoundFrame(const CameraFrames& frames, double time, v1::Motion& motion) {
  const auto chain = std::ranges::find_if(motion.chains(), [&](const auto& each) { return Holds(each, frames, time); });
  v1::FrameCounts& counts = *motion.mutable_frames();
  if (chain == motion.chains().end()) {
    counts.set_untracked(counts.untracked() + 1);
  } else if (chain->laid()) {
    counts.set_laid(counts.laid() + 1);
  }
}

void CountFrames(const CameraFrames& frames, v1::Motion& motion) {
  v1::FrameCounts& counts = *motion.mutable_frames();
  for (int frame = 0; frame < frames.size(); ++frame) {
    if (!Owns(frames.log(), frames.time(frame))) continue;
    counts.set_total(counts.total() + 1);
    switch (frames.fault(frame)) {
      case FrameFault::kMissing:
        counts.set_missing(counts.missing() + 1);
        break;
      case FrameFault::kCorrupt:
        counts.set_corrupt(counts.corrupt() + 1);
        break;
      case FrameFault::kWrongSize:
        counts.set_wrong_size(counts.wrong_size() + 1);
        break;
      case FrameFault::kNone:
        CountSoundFrame(frames, frames.time(frame), motion);
        break;
    }
  }
}

}  // namespace

v1::Motion Track(const v1::Segment& segment) {
  RequireReadableVersion(segment.version(), "the segment");
  v1::Motion motion;
  motion.set_version(kFormatVersion);
  motion.set_stage_version(kOdometryStage.version);
  *motion.mutable_log() = segment.log();
  for (const v1::Frame& frame : segment.frames()) {
    const bool is_new = motion.frame_times().empty() || frame.time() != *motion.frame_times().rbegin();
    if (is_new && Owns(segment.log(), frame.time())) motion.add_frame_times(frame.time());
  }

  std::deque<CameraFrames> cameras;
  std::vector<const CameraFrames*> downward;
  for (int index = 0; index < segment.log().rig().cameras_size(); ++index) {
    const CameraFrames& frames = cameras.emplace_back(segment, index);
    if (LooksDown(frames.camera())) downward.push_back(&frames);
  }

  if (cameras.size() == 1 && downward.size() == 1 && AddHandHeldChains(cameras.front(), motion)) downward.clear();

  // The downward chains come first, because the ties count from them.
  DownwardMotion found = TrackDownward(downward);
  for (v1::Chain& chain : found.chains) *motion.add_chains() = std::move(chain);
  for (v1::Tie& tie : found.ties) *motion.add_ties() = std::move(tie);

  for (const CameraFrames& frames : cameras) {
    if (LooksDown(frames.camera())) continue;
    ForwardMotion forward = TrackForward(frames);
    for (v1::Chain& chain : forward.tracked) *motion.add_chains() = std::move(chain);
    for (v1::Chain& chain : forward.laid) *motion.add_chains() = std::move(chain);
    for (std::string& warning : forward.warnings) motion.add_warnings(std::move(warning));
  }

  for (const CameraFrames& frames : cameras) CountFrames(frames, motion);
  return motion;
}

}  // namespace roadweave::odometry
