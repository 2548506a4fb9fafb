#pragma once

#include <cstddef>

#include "mapping/plan/windows.h"

namespace roadweave::plan {

// A pass is a run of one drive's segments that goes by a place.
struct PassRules {
  // The same asphalt is looked for up to this far from where the other pass's poses put it.
  double search_m = 15;
  // A track is the rear axle's, and the cameras are no further from it than this.
  double overhang_m = 5;
  // Where many passes overlap, tying each to this many ties them all.
  std::size_t compared = 4;
  // A place settles with this many passes. Their mean is nearly three times as near the truth as one of them, and
  // each further one would add little to that but would move all the others.
  std::size_t settling = 8;
  // A segment's aligned poses depend on no pose that is further from it than this.
  double reach_m = 1200;

  constexpr double near_m() const { return search_m + overhang_m; }
};

// How `process` and the queue alike divide the work of mapping.
struct Rules {
  WindowLayout windows;
  PassRules passes;
};

}  // namespace roadweave::plan
