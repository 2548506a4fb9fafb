#include "store/condition/stretches.h"

#include <algorithm>

#include "store/condition/columns.h"
#include "store/condition/markings.h"
#include "store/condition/sections.h"

namespace roadweave::condition {
namespace {

StoredStretch StretchOf(const store::Row& row) {
  return {.id = row.Integer("id"),
          .drive_id = row.Text("drive_id"),
          .stretch = {static_cast<std::uint32_t>(row.Integer("number"))},
          .shape = row.Text("shape"),
          .start_time = row.Real("start_time")};
}

std::ranges::minmax_result<double> TimesOf(const v1::Condition& condition) {
  std::vector<double> times = {condition.sections(0).start_time()};
  for (const v1::RoadSection& section : condition.sections()) times.push_back(section.spot().time());
  for (const v1::Defect& defect : condition.defects()) times.push_back(defect.spot().time());
  return std::ranges::minmax(times);
}

}  // namespace

std::optional<StoredStretch> FindStretch(store::Transaction& sql, const std::string& drive_id, Stretch stretch) {
  const std::optional<store::Row> row = sql.Find(R"(
      SELECT id, drive_id, number, shape, lower(period) AS start_time FROM stretches
      WHERE (drive_id, number) = ($1, $2))",
                                                 drive_id, stretch.number);
  return row ? std::optional(StretchOf(*row)) : std::nullopt;
}

std::vector<StoredStretch> ListStretches(store::Transaction& sql, const std::string& drive_id) {
  const store::Rows rows = sql.Run(R"(
      SELECT id, drive_id, number, shape, lower(period) AS start_time FROM stretches
      WHERE drive_id = $1 ORDER BY number)",
                                   drive_id);
  std::vector<StoredStretch> stretches(rows.size());
  std::ranges::transform(rows, stretches.begin(), StretchOf);
  return stretches;
}

StoredStretch InsertStretch(store::Transaction& sql, const std::string& drive_id, Stretch stretch,
                            const v1::Condition& condition) {
  const auto [first_time, last_time] = TimesOf(condition);
  StoredStretch stored = StretchOf(*sql.Find(R"(
      INSERT INTO stretches (drive_id, number, time, shape, period)
      VALUES ($1, $2, $3, ST_LineMerge($4::geometry), numrange(floor($5::numeric), ceil($6::numeric), '[]'))
      RETURNING id, drive_id, number, shape, lower(period) AS start_time)",
                                             drive_id, stretch.number, condition.sections(0).start_time(),
                                             ShapeOf(condition), first_time, last_time));
  std::vector<std::int64_t> section_ids;
  for (const v1::RoadSection& section : condition.sections()) {
    section_ids.push_back(InsertSection(sql, stored.id, drive_id, section));
  }
  for (const v1::Marking& marking : condition.markings()) {
    const auto beside =
        std::ranges::lower_bound(condition.sections(), marking.spot().time(), {}, &v1::RoadSection::end_time);
    InsertMarking(sql,
                  section_ids[std::min<std::size_t>(beside - condition.sections().begin(), section_ids.size() - 1)],
                  marking);
  }
  sql.Run(R"(
      UPDATE stretches SET (iri, rut_mm, cracking_percent, cracking_is_minimum) =
        (SELECT avg(iri), avg(rut_mm), avg(cracking_percent), bool_or(cracking_is_minimum)
         FROM sections WHERE stretch_id = $1 AND quality IS DISTINCT FROM 'poor')
      WHERE id = $1)",
          stored.id);
  return stored;
}

void DeleteStretch(store::Transaction& sql, std::int64_t id) { sql.Run("DELETE FROM stretches WHERE id = $1", id); }

void RefreshStretches(store::Transaction& sql, const std::vector<std::int64_t>& ids) {
  if (ids.empty()) return;
  // A stretch reaches beyond the locked place, and another pass may be changing its other end.
  sql.Run("SELECT FROM stretches WHERE id = ANY ($1) ORDER BY id FOR NO KEY UPDATE", store::ToArray(ids));
  sql.Run(R"(
      UPDATE stretches SET superseded = NOT superseded
      WHERE id = ANY ($1) AND superseded <> (SELECT bool_and(superseded) FROM sections WHERE stretch_id = stretches.id))",
          store::ToArray(ids));
}

// Here and below, OFFSET 0 keeps the planner from finding a drive's stretches by their place, among all drives'.
std::optional<double> FirstTimeIn(store::Transaction& sql, const std::string& box, const std::string& drive_id) {
  const store::Row row = *sql.Find(R"(
      SELECT min(lower(period)) AS time FROM (SELECT period, shape FROM stretches WHERE drive_id = $2 OFFSET 0) AS own
      WHERE shape && $1::geometry)",
                                   box, drive_id);
  return row.Has("time") ? std::optional(row.Real("time")) : std::nullopt;
}

RecentPasses FindPassesSince(store::Transaction& sql, const std::string& box, double from_time) {
  const store::Rows rows = sql.Run(R"(
      SELECT part.*, lower(stretch.period) AS stretch_time
      FROM (SELECT DISTINCT drive_id FROM (
              SELECT drive_id FROM stretches WHERE shape && $1::geometry AND period && numrange($2, NULL)
              OFFSET 0) AS since) AS recent,
           LATERAL (SELECT id, shape, period FROM stretches WHERE drive_id = recent.drive_id OFFSET 0) AS stretch,
           LATERAL (SELECT id, stretch_id, drive_id, superseded, time, message FROM sections
                    WHERE stretch_id = stretch.id AND stretch.shape && $1::geometry OFFSET 0) AS part
      ORDER BY part.time, part.id)",
                                   box, from_time);
  RecentPasses passes = {.from_time = from_time, .earliest_time = from_time, .sections = SectionsOf(rows)};
  for (const store::Row& row : rows) passes.earliest_time = std::min(passes.earliest_time, row.Real("stretch_time"));
  return passes;
}

std::optional<Bbox> FindAssessedBounds(store::Database& database) {
  const store::Row box = database.Run(R"(
      SELECT min(ST_XMin(shape)) AS west, min(ST_YMin(shape)) AS south,
             max(ST_XMax(shape)) AS east, max(ST_YMax(shape)) AS north
      FROM stretches)")[0];
  if (!box.Has("west")) return std::nullopt;
  return Bbox{box.Real("west"), box.Real("south"), box.Real("east"), box.Real("north")};
}

}  // namespace roadweave::condition
