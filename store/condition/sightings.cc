#include "store/condition/sightings.h"

#include <algorithm>

#include "mapping/condition/history/matching.h"
#include "store/condition/columns.h"
#include "store/condition/defects.h"

namespace roadweave::condition {
namespace {

// A drive that sees a place again after this long has come round again.
constexpr double kSamePassS = 60;

// Those that a pass could see again, in the order that MatchDefects wants.
struct KnownDefects {
  std::vector<StoredDefect> defects;
  int confirmed = 0;
};

KnownDefects FindKnownDefects(store::Transaction& sql, const StoredStretch& stretch, const v1::Condition& condition,
                              double distance_m) {
  // With EXISTS, the planner may choose to read all sightings at once.
  const store::Rows rows =
      sql.Run(R"(
      SELECT id, message, (SELECT true FROM sightings WHERE defect_id = id ORDER BY time LIMIT 1) AS confirmed
      FROM defects
      WHERE is_near(shape, $1, $2)
        AND (SELECT true FROM sightings WHERE defect_id = id AND drive_id = $3 AND time BETWEEN $4 AND $5 LIMIT 1) IS NULL
      ORDER BY confirmed NULLS LAST, id)",
              stretch.shape, distance_m, stretch.drive_id, condition.sections().begin()->start_time() - kSamePassS,
              condition.sections().rbegin()->end_time() + kSamePassS);
  KnownDefects known;
  for (const store::Row& row : rows) {
    known.defects.push_back({row.Integer("id"), MessageOf<v1::DefectRecord>(row)});
    known.confirmed += row.Flag("confirmed") ? 1 : 0;
  }
  return known;
}

}  // namespace

std::vector<std::int64_t> InsertSightings(store::Transaction& sql, const StoredStretch& stretch,
                                          const v1::Condition& condition, double distance_m) {
  if (condition.defects().empty()) return {};
  const KnownDefects known = FindKnownDefects(sql, stretch, condition, distance_m);
  std::vector<const v1::Defect*> latest(known.defects.size());
  std::ranges::transform(known.defects, latest.begin(), [](const StoredDefect& each) { return &each.record.latest(); });
  const std::vector<int> matches =
      MatchDefects(std::span(condition.defects().data(), condition.defects_size()), latest, known.confirmed);

  std::vector<std::int64_t> new_ids;
  for (int i = 0; i < condition.defects_size(); ++i) {
    const v1::Defect& defect = condition.defects(i);
    const std::int64_t id =
        matches[i] >= 0 ? known.defects[matches[i]].id : new_ids.emplace_back(InsertDefect(sql, defect));
    sql.FindPrepared(
        "INSERT INTO sightings (defect_id, stretch_id, drive_id, time, message) VALUES ($1, $2, $3, $4, $5)", id,
        stretch.id, stretch.drive_id, defect.spot().time(), BytesOf(defect));
  }
  return new_ids;
}

std::vector<std::int64_t> DefectsSightedIn(store::Transaction& sql, std::int64_t stretch_id) {
  return IdsOf(sql.Run("SELECT defect_id AS id FROM sightings WHERE stretch_id = $1", stretch_id));
}

std::map<std::int64_t, std::vector<Sighting>> FindSightingsSince(store::Transaction& sql,
                                                                 const std::vector<std::int64_t>& defect_ids,
                                                                 double from_time) {
  std::map<std::int64_t, std::vector<Sighting>> sightings;
  for (const store::Row& row : sql.Run(R"(
      SELECT defect_id, stretch_id, drive_id, message FROM sightings WHERE defect_id = ANY ($1) AND time >= $2
      ORDER BY time, drive_id COLLATE "C")",
                                       store::ToArray(defect_ids), from_time)) {
    sightings[row.Integer("defect_id")].push_back(
        {row.Integer("stretch_id"), row.Text("drive_id"), MessageOf<v1::Defect>(row)});
  }
  return sightings;
}

}  // namespace roadweave::condition
