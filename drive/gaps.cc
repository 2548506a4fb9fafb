#include "drive/gaps.h"

#include <algorithm>
#include <utility>

#include "common/base/input_error.h"
#include "drive/logs/streams.h"

namespace roadweave::drive {
namespace {

std::vector<TimeSpan> BurstsOf(const DriveFolder& drive) {
  std::vector<double> times;
  std::ranges::transform(drive.frame_list.frames, std::back_inserter(times), &ListedFrame::time);
  if (times.empty()) {
    ForEachStream([&](auto stream) {
      for (const auto& reading : stream.In(drive)) times.push_back(reading.time());
    });
    std::ranges::sort(times);
  }
  std::vector<TimeSpan> bursts;
  for (const double time : times) {
    if (bursts.empty() || time - bursts.back().last > kLongGapS) bursts.push_back({.first = time});
    bursts.back().last = time;
  }
  return bursts;
}

DriveFolder PartOf(const DriveFolder& drive, TimeSpan burst, std::size_t number) {
  const std::vector<ListedFrame>& frames = drive.frame_list.frames;
  DriveFolder part{.path = drive.path,
                   .name = fmt::format("{}-{}", drive.name, number),
                   .rig = drive.rig,
                   .gps = {.format = drive.gps.format},
                   .vehicle = {.format = drive.vehicle.format}};
  part.frame_list.frames.assign(std::ranges::lower_bound(frames, burst.first, {}, &ListedFrame::time),
                                std::ranges::upper_bound(frames, burst.last, {}, &ListedFrame::time));
  AppendReadings(drive, part, {burst.first - kLongGapS / 2, burst.last + kLongGapS / 2});
  return part;
}

}  // namespace

std::vector<DriveFolder> SplitAtLongGaps(DriveFolder drive) {
  std::vector<DriveFolder> parts;
  const std::vector<TimeSpan> bursts = BurstsOf(drive);
  if (bursts.size() == 1) {
    parts.push_back(std::move(drive));
    return parts;
  }

  for (const TimeSpan& burst : bursts) {
    DriveFolder part = PartOf(drive, burst, parts.size() + 1);
    if (part.gps.fixes.size() > 1 && burst.last > burst.first) {
      parts.push_back(std::move(part));
    } else {
      drive.warnings.push_back(
          fmt::format("what was recorded from {} to {} is left out: it has too few fixes or frames",
                      FormatTime(burst.first), FormatTime(burst.last)));
    }
  }
  if (parts.empty()) {
    throw InputError("{}: pauses of over {:.0f} minutes leave no stretch with fixes; check the times",
                     drive.path.string(), kLongGapS / 60);
  }

  // What concerns the whole folder is told once.
  DriveFolder& first = parts.front();
  first.frame_list.dropped = drive.frame_list.dropped;
  first.gps.dropped = drive.gps.dropped;
  first.gps.notes = drive.gps.notes;
  first.vehicle.dropped = drive.vehicle.dropped;
  first.warnings = drive.warnings;
  if (parts.size() == 1) {
    first.name = drive.name;
  } else {
    first.warnings.push_back(
        fmt::format("pauses of over {:.0f} minutes split the folder into {} drives", kLongGapS / 60, parts.size()));
  }
  return parts;
}

}  // namespace roadweave::drive
