#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "proto/history.pb.h"
#include "store/condition/columns.h"

namespace roadweave::condition {

struct Sighting {
  std::string drive_id;
  v1::Defect defect;
};

// Says for each defect that a drive found which of the known ones it is, by index, or -1 if it is new.
// The first `confirmed` of those were seen by another pass. The rest are what this pass itself left before it was
// assessed again: they keep ids steady, but must not keep one defect split in two, so they are taken last.
//
// A drive's GPS error moves all its defects alike, so the pairs that agree on a shift are believed first.
std::vector<int> MatchDefects(std::span<const v1::Defect* const> found, std::span<const v1::Defect* const> known,
                              int confirmed);

// Puts a defect's sightings in order, with the drives that inspected its place and did not find it. There must be a
// sighting, and `around` must hold every section within twice kWidestSlackM.
//
// The record's `latest` is the sighting that speaks for the defect: of those since it appeared or was reopened, the
// newest that is whole, or failing that the largest.
v1::DefectRecord HistoryOf(std::vector<Sighting> sightings, std::span<const StoredSection> around);

// The sighting that spoke for the defect at a time. Null if the defect was not there.
const v1::Defect* SizeAt(const v1::DefectRecord& record, double time);
double LastSeenTimeOf(const v1::DefectRecord& record);

// "new", "stable", "growing" or "repaired".
std::string_view StatusOf(const v1::DefectRecord& record);
std::string_view NameOf(v1::DefectRecord::Visit::Event event);

}  // namespace roadweave::condition
