#pragma once

#include "mapping/fusion/solution.h"

namespace roadweave::fusion {

// What all the segments of a window share: the datum, the sensors' errors, and the warnings.
v1::FusionSummary SummariseWindow(Motions motions, const Solution& solution, const Priors& priors);

// Counts the fixes that a segment owns as used or rejected.
void CountFixes(const v1::SegmentLog& log, const Solution& solution, v1::FusionSummary& summary);
// And likewise what each prior said there.
void CountPriors(const v1::SegmentLog& log, const Solution& solution, v1::FusionSummary& summary);

inline bool Owns(const v1::SegmentLog& log, double time) { return log.start_time() <= time && time < log.end_time(); }

}  // namespace roadweave::fusion
