#include "services/odometry/odometry.h"

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "common/camera/mount.h"
#include "common/error/format_version.h"
#include "common/error/stage_version.h"
#include "common/image/camera_frames.h"
#include "services/odometry/downward/downward_odometry.h"
#include "services/odometry/forward/forward_odometry.h"

namespace roadweave::odometry {
namespace {

bool Owns(const v1::SegmentLog& log, double time) { return time >= log.start_time() && time < log.end_time(); }

// A frame inside a chain's span counts as tracked even if it is no keyframe, as at a standstill.
bool IsTracked(const v1::Motion& motion, int camera, double time) {
  return std::ranges::any_of(motion.chains(), [&](const v1::Chain& chain) {
    return std::cmp_equal(chain.camera(), camera) && chain.keyframes().begin()->time() <= time &&
           time <= chain.keyframes().rbegin()->time();
  });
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
        if (!IsTracked(motion, frames.camera_index(), frames.time(frame))) counts.set_untracked(counts.untracked() + 1);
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

  // The downward chains come first, because the ties count from them.
  DownwardMotion found = TrackDownward(downward);
  for (v1::Chain& chain : found.chains) *motion.add_chains() = std::move(chain);
  for (v1::Tie& tie : found.ties) *motion.add_ties() = std::move(tie);

  for (const CameraFrames& frames : cameras) {
    if (LooksDown(frames.camera())) continue;
    for (v1::Chain& chain : TrackForward(frames)) *motion.add_chains() = std::move(chain);
  }

  for (const CameraFrames& frames : cameras) CountFrames(frames, motion);
  return motion;
}

}  // namespace roadweave::odometry
