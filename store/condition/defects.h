#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mapping/condition/history/history.h"
#include "mapping/condition/queries/changes.h"
#include "store/condition/selection.h"

namespace roadweave::condition {

// Locks the defects near a shape, and some others. A long crack reaches beyond any locked place. Returns their ids.
std::vector<std::int64_t> LockDefects(store::Transaction& sql, const std::string& shape, double distance_m,
                                      const std::vector<std::int64_t>& other_ids);
// Returns its id. It is incomplete until UpdateDefect.
std::int64_t InsertDefect(store::Transaction& sql, const v1::Defect& first_sighting);
// To the state after its last visit. Its visits must be stored already.
void UpdateDefect(store::Transaction& sql, std::int64_t id, const HistoryState& state);
void DeleteDefect(store::Transaction& sql, std::int64_t id);

// The names, as in the API, that a property may have. Empty for any.
using Choices = std::optional<std::vector<std::string>>;

// Those that the drive saw, and that were there in the period.
struct DefectSelection : Selection {
  Choices kinds;
  Choices severities;
  Choices statuses;
};

// All these give whole histories.
std::optional<StoredDefect> FindDefect(store::Database& database, std::int64_t id);
std::vector<StoredDefect> ListDefects(store::Database& database, const DefectSelection& selection, IdRange range);
// Those that are not repaired, the most urgent first.
std::vector<StoredDefect> ListRepairs(store::Database& database, const DefectSelection& selection, std::int64_t skipped,
                                      std::int64_t count);
// Those whose history begins by the later time, and goes on after the earlier.
std::vector<StoredDefect> ListVisitedDefects(store::Database& database, const std::optional<Bbox>& bbox, TimePair times,
                                             IdRange range);

}  // namespace roadweave::condition
