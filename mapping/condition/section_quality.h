#pragma once

#include "mapping/condition/route.h"

namespace roadweave::condition {

// The mean width of road that was measured over a part of a route.
double SeenWidthM(const Route& route, Extent extent);

// Gives a section its width seen and the reasons why it is poor, if any. It is left unjudged if it rests on a survey
// by a release that looked for no such reasons.
void JudgeSection(const Route& route, Extent extent, v1::RoadSection& section);

}  // namespace roadweave::condition
