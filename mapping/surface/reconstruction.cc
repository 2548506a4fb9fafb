#include "mapping/surface/reconstruction.h"

#include <utility>

#include "common/base/format_version.h"
#include "common/camera/mount.h"
#include "drive/frames/camera_frames.h"
#include "mapping/findings/stage_version.h"
#include "mapping/surface/downward/downward_strips.h"
#include "mapping/surface/forward/forward_strips.h"

namespace roadweave::reconstruction {

v1::Strips BuildStrips(const v1::Segment& segment, const v1::Motion& motion) {
  RequireReadableVersion(segment.version(), "the segment");
  RequireReadableVersion(motion.version(), "the segment's motion");
  v1::Strips strips;
  strips.set_version(kFormatVersion);
  strips.set_stage_version(kStripsStage.version);
  strips.set_drive_id(segment.log().drive_id());
  strips.set_sequence(segment.log().sequence());
  for (const v1::Chain& chain : motion.chains()) {
    const CameraFrames frames(segment, static_cast<int>(chain.camera()));
    const auto build = LooksDown(frames.camera()) ? BuildDownwardStrips : BuildForwardStrips;
    for (v1::Strip& strip : build(frames, chain)) *strips.add_strips() = std::move(strip);
  }
  return strips;
}

}  // namespace roadweave::reconstruction
