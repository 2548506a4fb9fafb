#include "store/condition/sections.h"

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/rating.h"
#include "store/condition/columns.h"

namespace roadweave::condition {

std::int64_t InsertSection(store::Transaction& sql, std::int64_t stretch_id, const std::string& drive_id,
                           const v1::RoadSection& section) {
  const Metrics metrics = MetricsOf(section);
  const bool judged = section.has_seen_width_m();
  const auto known_if = [](bool known, auto value) { return known ? std::optional(value) : std::nullopt; };
  return sql
      .FindPrepared(R"(
      INSERT INTO sections (stretch_id, drive_id, time, iri, rut_mm, cracking_percent, cracking_is_minimum, quality,
                            quality_reasons, seen_width_m, shape, message)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) RETURNING id)",
                    stretch_id, drive_id, section.spot().time(), metrics.iri, metrics.rut_mm, metrics.cracking_percent,
                    known_if(judged && metrics.cracking_percent, metrics.cracking_is_minimum), QualityOf(section),
                    ReasonsText(section.quality_reasons()), known_if(judged, section.seen_width_m()),
                    ShapeOf(section.line()), BytesOf(section))
      ->Integer("id");
}

std::vector<StoredSection> FindUncoveredSections(store::Transaction& sql, const std::string& shape, double distance_m) {
  return SectionsOf(sql.Run(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections
      WHERE (superseded_by IS NULL OR NOT covered) AND is_near(shape, $1, $2))",
                            shape, distance_m));
}

std::vector<std::int64_t> SaveSupersessions(store::Transaction& sql, std::span<const Supersession> supersessions,
                                            const std::string& shape, double revive_within_m) {
  const auto stretch_or_zero = [](const Supersession& each) { return each.by_stretch.value_or(0); };
  return IdsOf(sql.Run(R"(
      WITH changed AS (
        UPDATE sections SET (superseded, superseded_by, covered) = (by_stretch > 0, nullif(by_stretch, 0), wholly)
        FROM unnest($1::bigint[], $2::bigint[], $3::boolean[]) AS verdicts (section_id, by_stretch, wholly)
        WHERE id = ANY ($1) AND id = section_id
          AND CASE WHEN by_stretch = 0 THEN superseded AND superseded_by IS NULL AND is_near(shape, $4, $5)
                   ELSE superseded_by IS NULL OR wholly END
        RETURNING id, stretch_id, superseded),
      their_markings AS (
        UPDATE markings SET superseded = changed.superseded FROM changed
        WHERE section_id = ANY ($1) AND section_id = changed.id AND markings.superseded <> changed.superseded)
      SELECT DISTINCT stretch_id AS id FROM changed)",
                       store::ToArray(supersessions, &Supersession::section_id),
                       store::ToArray(supersessions, stretch_or_zero),
                       store::ToArray(supersessions, &Supersession::covered), shape, revive_within_m));
}

std::optional<StoredSection> FindSection(store::Database& database, std::int64_t id) {
  std::vector<StoredSection> found =
      SectionsOf(database.Run("SELECT id, stretch_id, drive_id, superseded, message FROM sections WHERE id = $1", id));
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

std::vector<StoredSection> ListSections(store::Database& database, const Selection& selection, IdRange range) {
  return SectionsOf(database.Run(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections
      WHERE ($1 OR NOT superseded) AND ($2::text IS NULL OR drive_id = $2)
        AND ($3::float8 IS NULL OR time >= $3) AND ($4::float8 IS NULL OR time <= $4)
        AND meets_box(shape, $5) AND id > $6
      ORDER BY id LIMIT $7)",
                                 selection.IncludesSuperseded(), selection.drive_id, selection.period.from,
                                 selection.period.to, ArrayOrNull(selection.bbox), range.after, range.count));
}

std::vector<StoredSection> ListMeasuredSections(store::Database& database, const std::optional<Bbox>& bbox,
                                                TimePair times, IdRange range) {
  return SectionsOf(database.Run(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections
      WHERE time > $1 AND time <= $2 AND num_nonnulls(iri, rut_mm, cracking_percent) > 0
        AND meets_box(shape, $3) AND id > $4
      ORDER BY id LIMIT $5)",
                                 times.before, times.after, ArrayOrNull(bbox), range.after, range.count));
}

std::vector<StoredSection> SectionsAround(store::Database& database, std::span<const StoredSection> sections) {
  return SectionsOf(database.Run(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections WHERE id IN (
        SELECT other.id FROM sections JOIN sections AS other ON is_near(other.shape, sections.shape, $2)
        WHERE sections.id = ANY ($1)))",
                                 store::ToArray(sections, &StoredSection::id), kWidestSlackM + 1));
}

}  // namespace roadweave::condition
