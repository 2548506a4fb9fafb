#include "mapping/plan/alignment_scope.h"

namespace roadweave::plan {
namespace {

std::set<std::string> DrivesConnectedTo(const std::string& drive_id, const std::set<SegmentId>& unsettled,
                                        std::span<const Comparison> comparisons) {
  const auto connects = [&](const SegmentId& end) { return end.drive_id == drive_id || unsettled.contains(end); };
  std::set<std::string> drives = {drive_id};
  for (std::size_t known = 0; known < drives.size();) {
    known = drives.size();
    for (const auto& [own, other] : comparisons) {
      const bool is_reached = drives.contains(own.drive_id) || drives.contains(other.drive_id);
      if (is_reached && connects(own) && connects(other)) drives.insert({own.drive_id, other.drive_id});
    }
  }
  return drives;
}

}  // namespace

std::set<WindowId> AlignmentScope::FreeWindows(const WindowLayout& layout) const {
  std::set<WindowId> windows;
  for (const SegmentId& segment : free) windows.insert({segment.drive_id, layout.Of(segment.sequence).index});
  return windows;
}

AlignmentScope ScopeOf(const std::string& drive_id, const std::set<SegmentId>& unsettled,
                       std::span<const Comparison> comparisons) {
  const std::set<std::string> drives = DrivesConnectedTo(drive_id, unsettled, comparisons);
  AlignmentScope scope;
  for (const SegmentId& segment : unsettled) {
    if (!drives.contains(segment.drive_id)) continue;
    scope.free.insert(segment);
    scope.bordering.insert({segment.drive_id, segment.sequence + 1});
    if (segment.sequence > 0) scope.bordering.insert({segment.drive_id, segment.sequence - 1});
  }
  for (const auto& [own, other] : comparisons) {
    if (!scope.free.contains(own) && !scope.free.contains(other)) continue;
    scope.tied.insert(own);
    scope.bordering.insert({own, other});
  }
  std::erase_if(scope.bordering, [&](const SegmentId& segment) { return scope.free.contains(segment); });
  return scope;
}

}  // namespace roadweave::plan
