#pragma once

#include <span>
#include <vector>

#include "proto/condition.pb.h"

namespace roadweave::condition {

// Says for each defect that a drive found which of the known ones it is, by index, or -1 if it is new.
// The first `confirmed` of those were seen by another pass. The rest are what this pass itself left before it was
// assessed again: they keep ids steady, but must not keep one defect split in two, so they are taken last.
//
// A drive's GPS error moves all its defects alike, so the pairs that agree on a shift are believed first.
std::vector<int> MatchDefects(std::span<const v1::Defect* const> found, std::span<const v1::Defect* const> known,
                              int confirmed);

}  // namespace roadweave::condition
