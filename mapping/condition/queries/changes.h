#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "mapping/condition/history/stored.h"

// What differs between the road at one time and at a later one.
namespace roadweave::condition {

struct TimePair {
  double before = 0;
  double after = 0;
};

enum class Change { kAppeared, kGrew, kRepaired, kWorsened, kImproved };

struct DefectChange {
  Change change;
  // Its sizes, in the record. Null when it was not there.
  const v1::Defect* before = nullptr;
  const v1::Defect* after = nullptr;
};

struct SectionChange {
  Change change;
  // Each with only the measures that the other has too.
  v1::RoadSection before;
  v1::RoadSection after;
};

std::optional<DefectChange> ChangeOf(const v1::DefectRecord& record, TimePair times);

// Empty also if the section was not current at the later time. It must have been measured between the two, and
// `around` must hold it and all that run over it.
std::optional<SectionChange> ChangeOf(const v1::RoadSection& section, std::span<const StoredSection> around,
                                      TimePair times);

std::string_view NameOf(Change change);

}  // namespace roadweave::condition
