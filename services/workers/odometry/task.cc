#include "services/workers/odometry/task.h"

#include "drive/correction/correction.h"
#include "mapping/findings/findings.h"
#include "mapping/odometry/odometry.h"

namespace roadweave::odometry {

worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs) {
  if (!task.has_odometry()) throw worker::UnknownTask();
  const v1::Motion motion =
      Track(Corrected(worker::Load<v1::Segment>(blobs, task.odometry().segment()), task.odometry().correction()));

  const v1::FrameCounts& frames = motion.frames();
  int keyframes = 0;
  for (const v1::Chain& chain : motion.chains()) keyframes += chain.keyframes_size();
  worker::Output output = {.blob = motion.SerializeAsString(),
                           .facts = {{"frames", frames.total()},
                                     {"unusable", UnusableIn(frames)},
                                     {"untracked", frames.untracked()},
                                     {"laid", frames.laid()},
                                     {"chains", motion.chains_size()},
                                     {"keyframes", keyframes}}};
  output.result.mutable_odometry()->set_unusable_frames(UnusableIn(frames));
  *output.result.mutable_report() = worker::ReportOf(motion, FindingsOf(motion));
  return output;
}

}  // namespace roadweave::odometry
