#include "drive/segment_cutter.h"

#include <algorithm>
#include <utility>

namespace roadweave::drive {

bool SegmentCutter::CutAt(double time, double travelled_m) {
  const bool is_full = open_ && (travelled_m - open_->start_m >= options_.length_m ||
                                 time - open_->start_time >= options_.max_duration_s ||
                                 open_->frames >= options_.max_frames || open_->bytes >= options_.max_bytes);
  const bool cut = is_full && time > last_time_;
  last_time_ = time;
  if (cut) {
    // A camera that fell silent has nothing in the segment just ended, so nothing to tie to.
    std::erase_if(recent_, [&](const auto& camera) {
      return open_->frames > 0 && camera.second.back().time < open_->start_time;
    });
  }
  if (cut || !open_) open_ = OpenSegment{.start_time = time, .start_m = travelled_m};
  return cut;
}

void SegmentCutter::Add(const FrameMark& frame) {
  if (!open_) CutAt(frame.time, frame.travelled_m);
  ++open_->frames;
  open_->bytes += frame.bytes;

  std::deque<FrameMark>& recent = recent_[frame.camera];
  recent.push_back(frame);
  const auto first_is_spare = [&] {
    if (std::ssize(recent) <= std::max(options_.min_repeated_frames, 1)) return false;
    return std::ssize(recent) > options_.max_repeated_frames ||
           frame.travelled_m - recent[1].travelled_m >= options_.repeated_length_m;
  };
  while (first_is_spare()) recent.pop_front();
}

std::vector<FrameMark> SegmentCutter::FramesToRepeat() const {
  std::vector<FrameMark> frames;
  for (const auto& [camera, recent] : recent_) frames.insert(frames.end(), recent.begin(), recent.end());
  std::ranges::sort(frames, {}, [](const FrameMark& frame) { return std::pair(frame.time, frame.camera); });
  return frames;
}

}  // namespace roadweave::drive
