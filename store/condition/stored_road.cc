#include "store/condition/stored_road.h"

#include "store/condition/columns.h"

namespace roadweave::condition {
namespace {

DefectSummary SummaryIn(const store::Row& row) {
  const StoredDefect defect = {row.Integer("id"), MessageOf<v1::DefectRecord>(row)};
  // As an earlier release left it.
  if (!defect.record.history().empty()) return Summarise(defect);
  // An open defect's last visit is a sighting.
  return {.id = defect.id,
          .latest = defect.record.latest(),
          .status = StatusNamed(row.Text("status")),
          .first_seen = row.Real("first_time"),
          .last_seen = row.Real("last_time")};
}

}  // namespace

std::vector<StoredSection> StoredRoad::CurrentSectionsNear(LatLon place, double distance_m) const {
  return SectionsOf(database_.Read(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections
      WHERE NOT superseded AND is_near(shape, ST_Point($1, $2, 4326), $3) ORDER BY id)",
                                   place.lon, place.lat, distance_m));
}

std::vector<StoredSection> StoredRoad::SectionsAfter(const StoredSection& section, int count) const {
  return SectionsOf(database_.Read(R"(
      SELECT id, stretch_id, drive_id, superseded, message FROM sections
      WHERE drive_id = $1 AND time > $2 ORDER BY time LIMIT $3)",
                                   section.drive_id, section.section.spot().time(), count));
}

std::vector<DefectSummary> StoredRoad::OpenDefectsNear(const std::vector<std::int64_t>& section_ids,
                                                       double distance_m) const {
  const store::Rows rows = database_.Read(R"(
      SELECT id, status, first_time, last_time, message FROM defects WHERE status <> 'repaired' AND id = ANY (ARRAY(
        SELECT defects.id FROM sections JOIN defects
          ON defects.shape && ST_Expand(sections.shape, $2 / (110000 * cos(radians(ST_YMax(sections.shape)))))
        WHERE sections.id = ANY ($1))))",
                                          store::ToArray(section_ids), distance_m);
  std::vector<DefectSummary> defects;
  defects.reserve(rows.size());
  for (const store::Row& row : rows) defects.push_back(SummaryIn(row));
  return defects;
}

}  // namespace roadweave::condition
