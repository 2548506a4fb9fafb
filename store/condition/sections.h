#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mapping/condition/history/superseding.h"
#include "mapping/condition/queries/changes.h"
#include "store/condition/selection.h"

namespace roadweave::condition {

// Returns its id.
std::int64_t InsertSection(store::Transaction& sql, std::int64_t stretch_id, const std::string& drive_id,
                           const v1::RoadSection& section);

std::vector<StoredSection> FindUncoveredSections(store::Transaction& sql, const std::string& shape, double distance_m);

// For the sections and their markings. One that was superseded becomes current only if it has lost the stretch that
// did it, and lies within `revive_within_m` of the shape. Returns the stretches whose sections changed.
std::vector<std::int64_t> SaveSupersessions(store::Transaction& sql, std::span<const Supersession> supersessions,
                                            const std::string& shape, double revive_within_m);

std::optional<StoredSection> FindSection(store::Database& database, std::int64_t id);
std::vector<StoredSection> ListSections(store::Database& database, const Selection& selection, IdRange range);
// Those with roughness, ruts or cracking, from after the one time up to the other.
std::vector<StoredSection> ListMeasuredSections(store::Database& database, const std::optional<Bbox>& bbox,
                                                TimePair times, IdRange range);
// The sections of every drive that may run over these, which are among them.
std::vector<StoredSection> SectionsAround(store::Database& database, std::span<const StoredSection> sections);

}  // namespace roadweave::condition
