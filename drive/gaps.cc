#include "drive/gaps.h"

#include <algorithm>
#include <utility>

#include "common/base/input_error.h"

namespace roadweave::drive {
namespace {

struct Burst {
  double first = 0;
  double last = 0;
};

std::vector<Burst> BurstsOf(const DriveFolder& drive) {
  std::vector<double> times;
  std::ranges::transform(drive.frame_list.frames, std::back_inserter(times), &ListedFrame::time);
  if (times.empty()) {
    std::ranges::transform(drive.gps.fixes, std::back_inserter(times), &v1::Fix::time);
    std::ranges::transform(drive.vehicle.samples, std::back_inserter(times), &v1::VehicleSample::time);
    std::ranges::sort(times);
  }
  std::vector<Burst> bursts;
  for (const double time : times) {
    if (bursts.empty() || time - bursts.back().last > kLongGapS) bursts.push_back({.first = time});
    bursts.back().last = time;
  }
  return bursts;
}

template <typename Reading, typename TimeOf>
std::vector<Reading> Around(const Burst& burst, const std::vector<Reading>& readings, TimeOf time_of) {
  return {std::ranges::lower_bound(readings, burst.first - kLongGapS / 2, {}, time_of),
          std::ranges::upper_bound(readings, burst.last + kLongGapS / 2, {}, time_of)};
}

}  // namespace

std::vector<DriveFolder> SplitAtLongGaps(DriveFolder drive) {
  std::vector<DriveFolder> parts;
  const std::vector<Burst> bursts = BurstsOf(drive);
  if (bursts.size() == 1) {
    parts.push_back(std::move(drive));
    return parts;
  }

  for (const Burst& burst : bursts) {
    DriveFolder part{.path = drive.path,
                     .name = fmt::format("{}-{}", drive.name, parts.size() + 1),
                     .rig = drive.rig,
                     .frame_list = {.frames = Around(burst, drive.frame_list.frames, &ListedFrame::time)},
                     .gps = {.format = drive.gps.format, .fixes = Around(burst, drive.gps.fixes, &v1::Fix::time)},
                     .vehicle = {.format = drive.vehicle.format,
                                 .samples = Around(burst, drive.vehicle.samples, &v1::VehicleSample::time)}};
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
