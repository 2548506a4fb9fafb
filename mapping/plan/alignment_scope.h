#pragma once

#include <set>
#include <span>
#include <string>

#include "mapping/plan/ids.h"
#include "mapping/plan/windows.h"

namespace roadweave::plan {

// One segment's asphalt was looked for in another. What was found, the ties, is kept with the first.
struct Comparison {
  SegmentId own;
  SegmentId other;
};

// What bears on the alignment of a drive at some place.
struct AlignmentScope {
  // The unsettled segments that move together: the drive's own, and those of the drives that comparisons lead to.
  std::set<SegmentId> free;
  // The segments that adjoin these or were compared with them. The settled ones among them hold the free ones.
  std::set<SegmentId> bordering;
  // The segments whose ties are needed. If there are none, nothing can move.
  std::set<SegmentId> tied;

  std::set<WindowId> FreeWindows(const WindowLayout& layout) const;
};

// `unsettled` are the segments within reach of the place, and `comparisons` must hold all in which they take part. A
// settled pass leads no further, so on a settled road a drive is alone in its scope, however many came before.
AlignmentScope ScopeOf(const std::string& drive_id, const std::set<SegmentId>& unsettled,
                       std::span<const Comparison> comparisons);

}  // namespace roadweave::plan
