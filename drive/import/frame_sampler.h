#pragma once

#include <cmath>

#include "drive/frames/straightener.h"
#include "drive/import/drive_draft.h"
#include "drive/import/motion_study.h"

namespace roadweave::importing {

// Takes a drive's frames from its clips, evenly along the road.
class FrameSampler {
 public:
  // All must outlive it.
  FrameSampler(const ImportOptions& options, const StatedCamera& stated, const CameraEstimate& camera,
               const v1::SegmentLog& log, DriveDraft& draft);

  // `start` is GPS time. Pictures no later than the draft's last frame are passed over. Throws InputError.
  void Add(const Clip& clip, double start);

 private:
  bool IsDue(double time, double speed_mps, double step_m, bool on_foot) const;
  cv::Mat Redrawn(cv::Mat picture, const Readout& readout) const;

  const ImportOptions& options_;
  const StatedCamera& stated_;
  const CameraEstimate& estimate_;
  const v1::Camera& camera_;
  const v1::SegmentLog& log_;
  DriveDraft& draft_;
  drive::Path path_;
  Straightener straightener_;
  double spacing_m_;

  double last_time_ = -HUGE_VAL;
  double taken_time_ = -HUGE_VAL;
  double since_taken_m_ = HUGE_VAL;
};

}  // namespace roadweave::importing
