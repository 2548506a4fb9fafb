#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <optional>
#include <vector>

namespace roadweave::drive {

// A segment holds the fixes and samples from this long before its first frame, repeated or owned, to this long after
// its end, so that the speed at every frame can be interpolated.
inline constexpr double kLogMarginS = 2.5;

struct CutOptions {
  double length_m = 50;
  // A crawl or a standstill must not hold back a segment, nor make one too big to keep in memory.
  double max_duration_s = 60;
  int max_frames = 1000;
  std::size_t max_bytes = std::size_t{160} << 20;

  // Each camera's last frames are repeated: enough for every track to start afresh, and to tie the chains together
  // over a useful distance even where frames are close.
  int min_repeated_frames = 8;
  int max_repeated_frames = 32;
  double repeated_length_m = 2;
};

// What the cutter needs to know of a frame.
struct FrameMark {
  double time = 0;
  int camera = 0;
  // From any origin, and never decreasing.
  double travelled_m = 0;
  std::size_t bytes = 0;
  // The caller's own name for the frame.
  std::size_t id = 0;
};

// Decides where one segment ends and the next begins. It looks at nothing ahead, so a recorder can feed it live.
// All calls come in order of time.
class SegmentCutter {
 public:
  explicit SegmentCutter(const CutOptions& options = {}) : options_(options) {}

  // True if the open segment ends, and the next starts, at this time. Call it before adding each frame; with no camera,
  // call it for each fix or sample. Frames taken at the same time are never parted.
  bool CutAt(double time, double travelled_m);
  void Add(const FrameMark& frame);

  // The frames that a segment starting now repeats, in order of time, then of camera.
  std::vector<FrameMark> FramesToRepeat() const;

 private:
  struct OpenSegment {
    double start_time = 0;
    double start_m = 0;
    int frames = 0;
    std::size_t bytes = 0;
  };

  CutOptions options_;
  std::optional<OpenSegment> open_;
  double last_time_ = 0;
  // By camera.
  std::map<int, std::deque<FrameMark>> recent_;
};

}  // namespace roadweave::drive
