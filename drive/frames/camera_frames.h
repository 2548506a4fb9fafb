#pragma once

#include <atomic>
#include <vector>

#include "common/image/codec.h"
#include "proto/segment.pb.h"

namespace roadweave {

// One camera's frames in a segment, in order of time. The segment must outlive it.
class CameraFrames {
 public:
  CameraFrames(const v1::Segment& segment, int camera_index);

  const v1::SegmentLog& log() const { return segment_.log(); }
  const v1::Camera& camera() const { return log().rig().cameras(camera_index_); }
  int camera_index() const { return camera_index_; }

  int size() const { return static_cast<int>(frames_.size()); }
  double time(int frame) const { return frames_[frame]->time(); }
  // The frame taken at exactly this time. Throws std::out_of_range if there is none.
  int FrameAt(double time) const;

  // Empty if the frame is unusable, and `fault` then tells why. May be called from several threads.
  cv::Mat Decode(int frame, const DecodeOptions& options = {}) const;
  FrameFault fault(int frame) const { return faults_[frame]; }

 private:
  const v1::Segment& segment_;
  int camera_index_;
  std::vector<const v1::Frame*> frames_;
  mutable std::vector<std::atomic<FrameFault>> faults_;
};

}  // namespace roadweave
