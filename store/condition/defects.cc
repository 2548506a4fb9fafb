#include "store/condition/defects.h"

#include "mapping/condition/model/defect.h"
#include "store/condition/columns.h"

namespace roadweave::condition {
namespace {

// The sizes that vector tiles show.
struct SizeColumns {
  std::optional<double> depth_mm;
  std::optional<bool> depth_is_minimum;
  std::optional<double> sunk_mm;
};

SizeColumns SizeColumnsOf(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
      return {.depth_mm = defect.pothole().depth_mm(), .depth_is_minimum = defect.pothole().depth_is_minimum()};
    case Kind::kCover:
      return {.sunk_mm = defect.cover().sunk_mm()};
    case Kind::kCrack:
      break;
  }
  return {};
}

std::vector<StoredDefect> DefectsOf(const store::Rows& rows) {
  std::vector<StoredDefect> defects;
  defects.reserve(rows.size());
  for (const store::Row& row : rows) defects.push_back({row.Integer("id"), MessageOf<v1::DefectRecord>(row)});
  return defects;
}

}  // namespace

std::vector<std::int64_t> LockDefects(store::Transaction& sql, const std::string& shape, double distance_m,
                                      const std::vector<std::int64_t>& other_ids) {
  return IdsOf(sql.Run(R"(
      SELECT id FROM defects WHERE id = ANY ($3::bigint[] || ARRAY(SELECT id FROM defects WHERE is_near(shape, $1, $2)))
      ORDER BY id FOR UPDATE)",
                       shape, distance_m, store::ToArray(other_ids)));
}

std::int64_t InsertDefect(store::Transaction& sql, const v1::Defect& first_sighting) {
  return sql.Find("INSERT INTO defects (shape) VALUES ($1) RETURNING id", ShapeOf(first_sighting))->Integer("id");
}

void UpdateDefect(store::Transaction& sql, std::int64_t id, const HistoryState& state) {
  const v1::Defect& latest = state.latest->defect;
  const SizeColumns sizes = SizeColumnsOf(latest);
  v1::DefectRecord record;
  *record.mutable_latest() = latest;
  sql.FindPrepared(R"(
      UPDATE defects SET (kind, severity, status, urgency, depth_mm, depth_is_minimum, sunk_mm, partly_seen,
                          quality_reasons, shape, message) = ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12),
                         first_time = (SELECT time FROM visits WHERE defect_id = $1 ORDER BY time LIMIT 1),
                         last_time = (SELECT time FROM visits WHERE defect_id = $1 ORDER BY time DESC LIMIT 1)
      WHERE id = $1)",
                   id, NameOf(KindOf(latest)), NameOf(SeverityOf(latest)), NameOf(state.status), UrgencyOf(latest),
                   sizes.depth_mm, sizes.depth_is_minimum, sizes.sunk_mm, IsPartlySeen(latest),
                   ReasonsText(latest.quality_reasons()), ShapeOf(latest), BytesOf(record));
}

void DeleteDefect(store::Transaction& sql, std::int64_t id) { sql.Run("DELETE FROM defects WHERE id = $1", id); }

std::optional<StoredDefect> FindDefect(store::Database& database, std::int64_t id) {
  std::vector<StoredDefect> found =
      DefectsOf(database.Run("SELECT id, with_history(id, message) AS message FROM defects WHERE id = $1", id));
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

std::vector<StoredDefect> ListDefects(store::Database& database, const DefectSelection& selection, IdRange range) {
  return DefectsOf(database.Run(R"(
      SELECT id, with_history(id, message) AS message FROM defects
      WHERE ($1::text IS NULL OR EXISTS (SELECT FROM sightings WHERE defect_id = id AND drive_id = $1))
        AND ($2::float8 IS NULL OR status <> 'repaired' OR last_time >= $2) AND ($3::float8 IS NULL OR first_time <= $3)
        AND meets_box(shape, $4) AND ($5::text[] IS NULL OR kind = ANY ($5))
        AND ($6::text[] IS NULL OR severity = ANY ($6)) AND ($7::text[] IS NULL OR status = ANY ($7)) AND id > $8
      ORDER BY id LIMIT $9)",
                                selection.drive_id, selection.period.from, selection.period.to,
                                ArrayOrNull(selection.bbox), ArrayOrNull(selection.kinds),
                                ArrayOrNull(selection.severities), ArrayOrNull(selection.statuses), range.after,
                                range.count));
}

std::vector<StoredDefect> ListRepairs(store::Database& database, const DefectSelection& selection, std::int64_t skipped,
                                      std::int64_t count) {
  return DefectsOf(database.Run(R"(
      SELECT id, with_history(id, message) AS message FROM (
        SELECT id, urgency, message FROM defects
        WHERE status <> 'repaired'
          AND ($1::text IS NULL OR EXISTS (SELECT FROM sightings WHERE defect_id = id AND drive_id = $1))
          AND ($2::float8 IS NULL OR first_time <= $2) AND meets_box(shape, $3)
          AND ($4::text[] IS NULL OR kind = ANY ($4)) AND ($5::text[] IS NULL OR severity = ANY ($5))
          AND ($6::text[] IS NULL OR status = ANY ($6))
        ORDER BY urgency DESC, id OFFSET $7 LIMIT $8) AS page
      ORDER BY urgency DESC, id)",
                                selection.drive_id, selection.period.to, ArrayOrNull(selection.bbox),
                                ArrayOrNull(selection.kinds), ArrayOrNull(selection.severities),
                                ArrayOrNull(selection.statuses), skipped, count));
}

std::vector<StoredDefect> ListVisitedDefects(store::Database& database, const std::optional<Bbox>& bbox, TimePair times,
                                             IdRange range) {
  return DefectsOf(database.Run(R"(
      SELECT id, with_history(id, message) AS message FROM defects
      WHERE last_time > $1 AND first_time <= $2 AND meets_box(shape, $3) AND id > $4
      ORDER BY id LIMIT $5)",
                                times.before, times.after, ArrayOrNull(bbox), range.after, range.count));
}

}  // namespace roadweave::condition
