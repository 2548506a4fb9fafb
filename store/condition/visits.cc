#include "store/condition/visits.h"

#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "mapping/condition/history/history.h"
#include "store/condition/columns.h"
#include "store/condition/defects.h"
#include "store/condition/sightings.h"

namespace roadweave::condition {
namespace {

// Where a history stands after its last visit.
struct LastVisit {
  int number = 0;
  HistoryState state;
  // Those that the state points to, by stretch.
  std::map<std::int64_t, Sighting> sightings;
};

// Returns the defects that lost any.
std::vector<std::int64_t> DeleteVisitsSince(store::Transaction& sql, const std::vector<std::int64_t>& defect_ids,
                                            double from_time) {
  return IdsOf(sql.Run("DELETE FROM visits WHERE defect_id = ANY ($1) AND time >= $2 RETURNING defect_id AS id",
                       store::ToArray(defect_ids), from_time));
}

// By defect.
std::map<std::int64_t, LastVisit> FindLastVisits(store::Transaction& sql, const std::vector<std::int64_t>& defect_ids) {
  std::map<std::int64_t, LastVisit> visits;
  for (const store::Row& row : sql.Run(R"(
      SELECT id, visit.*, sighting.*
      FROM unnest($1::bigint[]) AS id,
           LATERAL (SELECT number, status, locator, latest, baseline FROM visits WHERE defect_id = id
                    ORDER BY time DESC, number DESC LIMIT 1) AS visit,
           LATERAL (SELECT DISTINCT unnest(ARRAY[locator, latest, baseline]) AS named) AS stretches,
           LATERAL (SELECT stretch_id, drive_id, message FROM sightings
                    WHERE stretch_id = named AND defect_id = id LIMIT 1) AS sighting)",
                                       store::ToArray(defect_ids))) {
    LastVisit& visit = visits[row.Integer("id")];
    visit.number = static_cast<int>(row.Integer("number"));
    visit.state.status = StatusNamed(row.Text("status"));
    const std::int64_t stretch_id = row.Integer("stretch_id");
    const Sighting& sighting =
        visit.sightings[stretch_id] = {stretch_id, row.Text("drive_id"), MessageOf<v1::Defect>(row)};
    if (row.Integer("locator") == stretch_id) visit.state.locator = &sighting;
    if (row.Integer("latest") == stretch_id) visit.state.latest = &sighting;
    if (row.Integer("baseline") == stretch_id) visit.state.baseline = &sighting;
  }
  return visits;
}

void InsertVisit(store::Transaction& sql, std::int64_t defect_id, int number, const HistoryStep& step) {
  const auto stretch_of = [](const Sighting* sighting) {
    return sighting != nullptr ? std::optional(sighting->stretch_id) : std::nullopt;
  };
  v1::DefectRecord entry;
  *entry.add_history() = step.visit;
  sql.FindPrepared(R"(
      INSERT INTO visits (defect_id, time, number, status, locator, latest, baseline, message)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8))",
                   defect_id, step.visit.time(), number, NameOf(step.after.status), stretch_of(step.after.locator),
                   stretch_of(step.after.latest), stretch_of(step.after.baseline), BytesOf(entry));
}

// For those that have their histories in their own messages, as an earlier release left them. Returns their ids.
std::vector<std::int64_t> InsertOldVisits(store::Transaction& sql, const std::vector<std::int64_t>& defect_ids) {
  const store::Rows rows = sql.Run(R"(
      SELECT id, message FROM defects
      WHERE id = ANY ($1) AND message <> '' AND (SELECT true FROM visits WHERE defect_id = id ORDER BY time LIMIT 1) IS NULL)",
                                   store::ToArray(defect_ids));
  for (const store::Row& row : rows) {
    const std::int64_t id = row.Integer("id");
    const std::vector<Sighting> sightings = FindSightingsSince(sql, {id}, -INFINITY)[id];
    int number = 0;
    for (const HistoryStep& step : RetraceHistory(MessageOf<v1::DefectRecord>(row), sightings)) {
      InsertVisit(sql, id, ++number, step);
    }
  }
  return IdsOf(rows);
}

}  // namespace

void RefreshHistories(store::Transaction& sql, const std::vector<std::int64_t>& defect_ids,
                      const RecentPasses& passes) {
  if (defect_ids.empty()) return;
  std::set<std::int64_t> outdated;
  for (const std::int64_t id : InsertOldVisits(sql, defect_ids)) outdated.insert(id);
  for (const std::int64_t id : DeleteVisitsSince(sql, defect_ids, passes.from_time)) outdated.insert(id);
  std::map<std::int64_t, LastVisit> last_visits = FindLastVisits(sql, defect_ids);
  std::map<std::int64_t, std::vector<Sighting>> sightings = FindSightingsSince(sql, defect_ids, passes.earliest_time);
  const std::vector<DriveSections> drives = GroupByDrive(passes.sections);

  for (const std::int64_t id : defect_ids) {
    LastVisit& last = last_visits[id];
    const std::vector<HistoryStep> steps = ContinueHistory(last.state, passes.from_time, sightings[id], drives);
    for (const HistoryStep& step : steps) InsertVisit(sql, id, ++last.number, step);
    const HistoryState& state = steps.empty() ? last.state : steps.back().after;
    if (state.latest == nullptr) {
      DeleteDefect(sql, id);
    } else if (!steps.empty() || outdated.contains(id)) {
      UpdateDefect(sql, id, state);
    }
  }
}

}  // namespace roadweave::condition
