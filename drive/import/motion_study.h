#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drive/import/self_calibration.h"
#include "drive/import/stated_camera.h"
#include "drive/import/take.h"

namespace roadweave::importing {

// What is known of a camera once its footage has been looked at.
struct CameraEstimate {
  v1::Rig rig;
  // Left for right, as rear cameras often record.
  bool is_mirrored = false;
  // What must be added to its clock to give GPS time, as last found.
  std::optional<double> clock_offset_s;
  // For people.
  std::vector<std::string> findings;
  std::vector<std::string> warnings;
};

// Compares the motion in one camera's pictures with the track, to find what the user did not state.
class MotionStudy {
 public:
  // All three must outlive it.
  MotionStudy(const ImportOptions& options, const StatedCamera& stated, const v1::SegmentLog& log);

  // From some ten minutes of the longest takes.
  CameraEstimate EstimateCamera(std::span<const Take> takes);

  // The GPS time of the take's start. Notes the clock's offset in `camera`, and tells `summary` of it. Throws
  // InputError if the take has no place on the track.
  double FindStart(const Take& take, CameraEstimate& camera, ImportSummary& summary);

 private:
  std::vector<Flow> FlowsOf(const Take& take, bool is_mirrored);
  std::vector<Flow> FollowCorners(const Take& take) const;
  SelfCalibration Fit(const Take& take, const CameraEstimate& camera, bool with_angles);
  SelfCalibration FitEitherWayRound(const Take& take, CameraEstimate& camera);
  // Empty unless it seems to be one.
  std::string TimeLapseWarning(const Take& take, const SelfCalibration& found, bool is_mirrored);
  void Describe(const SelfCalibration& found, CameraEstimate& camera) const;

  const ImportOptions& options_;
  const StatedCamera& stated_;
  const v1::SegmentLog& log_;
  // By each take's first clip, until its start is found.
  std::map<const footage::Footage*, std::vector<Flow>> flows_;
  // Those that were found while the camera was being estimated.
  std::map<const footage::Footage*, double> starts_;
};

}  // namespace roadweave::importing
