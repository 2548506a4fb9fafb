#include "store/condition/markings.h"

#include "store/condition/columns.h"

namespace roadweave::condition {

void InsertMarking(store::Transaction& sql, std::int64_t section_id, const v1::Marking& marking) {
  sql.Run("INSERT INTO markings (section_id, wear_percent, shape, message) VALUES ($1, $2, $3, $4)", section_id,
          marking.wear_percent(), ShapeOf(marking), BytesOf(marking));
}

std::vector<StoredMarking> ListMarkings(store::Database& database, const Selection& selection, IdRange range) {
  const store::Rows rows = database.Run(R"(
      SELECT markings.id, markings.message FROM markings JOIN sections ON sections.id = section_id
      WHERE ($1 OR NOT markings.superseded) AND ($2::text IS NULL OR drive_id = $2)
        AND ($3::float8 IS NULL OR time >= $3) AND ($4::float8 IS NULL OR time <= $4)
        AND meets_box(markings.shape, $5) AND markings.id > $6
      ORDER BY markings.id LIMIT $7)",
                                        selection.IncludesSuperseded(), selection.drive_id, selection.period.from,
                                        selection.period.to, ArrayOrNull(selection.bbox), range.after, range.count);
  std::vector<StoredMarking> markings;
  markings.reserve(rows.size());
  for (const store::Row& row : rows) markings.push_back({row.Integer("id"), MessageOf<v1::Marking>(row)});
  return markings;
}

}  // namespace roadweave::condition
