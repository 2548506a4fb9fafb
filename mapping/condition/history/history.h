#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "mapping/condition/history/inspection.h"

// A defect's history is a list of visits: its sightings, and the first drive after each that found it gone. A visit
// depends only on what went before it, so a new pass adds to the end and changes nothing else.
namespace roadweave::condition {

using Visit = v1::DefectRecord::Visit;

enum class Status { kNew, kStable, kGrowing, kRepaired };

// All that the next visit depends on. The sightings are null before the first visit.
struct HistoryState {
  Status status = Status::kNew;
  // Says where to look for it: of all sightings, the newest that is whole, or failing that the largest.
  const Sighting* locator = nullptr;
  // Speaks for it: the same, of those since it appeared or was reopened.
  const Sighting* latest = nullptr;
  // Growth is measured from the last change, not from the last visit, so that slow growth adds up. Null while the
  // defect is not there.
  const Sighting* baseline = nullptr;
};

struct HistoryStep {
  Visit visit;
  HistoryState after;
};

// The visits from a time on, given the state before it. `drives` are those that came near since then. `sightings` are
// oldest first, and include those drives' earlier ones, since a drive that found a defect once does not repair it.
std::vector<HistoryStep> ContinueHistory(const HistoryState& state, double from_time,
                                         std::span<const Sighting> sightings, std::span<const DriveSections> drives);

// The steps of a history that was kept without its states. Its repairs stand as they are. It takes all the sightings.
std::vector<HistoryStep> RetraceHistory(const v1::DefectRecord& record, std::span<const Sighting> sightings);

// A defect without its history.
struct DefectSummary {
  std::int64_t id = 0;
  v1::Defect latest;
  Status status = Status::kNew;
  double first_seen = 0;
  double last_seen = 0;
};

DefectSummary Summarise(const StoredDefect& defect);

// The sighting that spoke for the defect at a time. Null if the defect was not there.
const v1::Defect* SizeAt(const v1::DefectRecord& record, double time);

std::string_view NameOf(Status status);
// Throws if no status has the name.
Status StatusNamed(std::string_view name);
std::string_view NameOf(Visit::Event event);

}  // namespace roadweave::condition
