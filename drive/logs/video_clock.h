#pragma once

#include <optional>
#include <span>
#include <vector>

#include "proto/segment.pb.h"

namespace roadweave::drive {

// The time at which a place in a video was filmed.
struct ClockTick {
  double video_s = 0;
  double time = 0;
};

// When each picture of a video was taken. A time lapse plays faster than it was filmed, and TimeWarp varies its rate.
class VideoClock {
 public:
  // A steady one that reads 0 at the start.
  explicit VideoClock(double speed_up = 1) : ticks_(1), speed_up_(speed_up) {}
  // There must be a tick, and they are in the video's order. They may jitter by a second, and a few may be far out.
  explicit VideoClock(std::vector<ClockTick> ticks);

  // The mean of real time over the video's. Exactly 1 if the ticks show nothing else.
  double speed_up() const { return speed_up_; }
  bool is_steady() const { return ticks_.size() == 1; }
  double TimeAt(double video_s) const;

 private:
  std::vector<ClockTick> ticks_;
  double speed_up_ = 1;
};

// For fixes that were recorded with a video but have no place in it. There must be one, and they are in order of time.
// `clock_time` is the video's start by the camera's clock, in whichever zone.
std::vector<ClockTick> GuessTicks(std::span<const v1::Fix> fixes, double duration_s, std::optional<double> clock_time);

}  // namespace roadweave::drive
