#pragma once

#include <string_view>
#include <vector>

#include "proto/condition.pb.h"

// What depends on a defect's kind. These throw InputError for a defect that has none.
namespace roadweave::condition {

// Switch on this with no default, so that a new kind stops the build wherever it needs thought.
enum class Kind { kCrack, kCover, kPothole };

// In the order of the message's fields.
std::vector<Kind> AllKinds();
Kind KindOf(const v1::Defect& defect);
// Whether its lines are a closed rim, not centre lines.
bool HasRim(const v1::Defect& defect);
bool IsPartlySeen(const v1::Defect& defect);
// All of it was seen, by a pass that was not poor.
bool IsWhole(const v1::Defect& defect);

// Whether two sightings could be of one defect, by their kinds and shapes.
bool LookAlike(const v1::Defect& one, const v1::Defect& other);
// Of one that grows at its ends, so that its middle moves. Otherwise 0.
double GrowingLengthM(const v1::Defect& defect);

// Both are whole, and of one kind.
bool AreComparable(const v1::Defect& one, const v1::Defect& other);
// By more than two measurements of one defect differ. False unless they are comparable.
bool HasGrown(const v1::Defect& before, const v1::Defect& after);

enum class Severity { kLow, kMedium, kHigh };

Severity SeverityOf(const v1::Defect& defect);
// What to repair first has the highest: by severity, then potholes before covers before cracks, then by size.
double UrgencyOf(const v1::Defect& defect);

std::string_view NameOf(Kind kind);
std::string_view NameOf(Severity severity);
std::string_view NameOf(v1::Crack::Pattern pattern);

}  // namespace roadweave::condition
