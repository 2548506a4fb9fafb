#include "drive/frames/camera_frames.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "drive/frames/straightener.h"

namespace roadweave {

CameraFrames::CameraFrames(const v1::Segment& segment, int camera_index)
    : segment_(segment), camera_index_(camera_index) {
  for (const v1::Frame& frame : segment.frames()) {
    if (std::cmp_equal(frame.camera(), camera_index)) frames_.push_back(&frame);
  }
  faults_ = std::vector<std::atomic<FrameFault>>(frames_.size());
}

int CameraFrames::FrameAt(double time) const {
  const auto found = std::ranges::lower_bound(frames_, time, {}, &v1::Frame::time);
  if (found == frames_.end() || (*found)->time() != time) {
    throw std::out_of_range("the segment has no frame at a keyframe's time");
  }
  return static_cast<int>(found - frames_.begin());
}

cv::Mat CameraFrames::Decode(int frame, const DecodeOptions& options) const {
  const cv::Size size(static_cast<int>(camera().width()), static_cast<int>(camera().height()));
  const DecodedImage decoded = DecodeImage(frames_[frame]->image(), size, options);
  faults_[frame] = decoded.fault;
  if (!camera().has_wide_lens() && camera().readout_ms() == 0) return decoded.pixels;
  // The stages know only a plain lens and a global shutter.
  return Straightener(CalibrationOf(camera()), camera(), options.reduction)
      .Redraw(decoded.pixels, ReadoutAt(log(), camera(), time(frame)));
}

}  // namespace roadweave
