#include "store/thinning.h"

#include "store/bytea.h"
#include "store/jobs.h"

namespace roadweave::store {

std::optional<plan::SegmentId> TakeSegmentToConsider(Transaction& sql, int keep_passes) {
  const auto row = sql.Find(R"(
      UPDATE segments SET considered_for_passes = $1 WHERE (drive_id, sequence) = (
        SELECT drive_id, sequence FROM segments AS own
        WHERE considered_for_passes > $1 AND poses_final AND strips_blob IS NOT NULL AND NOT thinned
          AND EXISTS (SELECT FROM drives WHERE id = own.drive_id AND ended AND NOT deleted OFFSET 0)
          AND NOT EXISTS (SELECT FROM jobs WHERE drive_id = own.drive_id AND kind <> $2 AND state <> 'failed' OFFSET 0)
        ORDER BY considered_for_passes, start_time LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
      RETURNING drive_id, sequence)",
                            keep_passes, kThinJob.name);
  if (!row) return std::nullopt;
  return plan::SegmentId{row->Text("drive_id"), static_cast<std::uint32_t>(row->Integer("sequence"))};
}

FullSegments FindFullSegmentsNear(Transaction& sql, const plan::SegmentId& id, double near_m, int most) {
  FullSegments found;
  for (const Row& row : sql.Run(R"(
      WITH near AS (
        SELECT other.*, other.start_time > own.start_time AS later FROM segments AS own, LATERAL (
          SELECT drive_id, sequence, start_time FROM segments AS candidate
          WHERE is_near(track, own.track, $3) AND poses_final AND strips_blob IS NOT NULL AND NOT thinned AND fine = own.fine
            AND NOT EXISTS (SELECT FROM jobs WHERE (drive_id, kind, number) = (candidate.drive_id, $5, candidate.sequence) OFFSET 0)
            AND NOT (SELECT deleted FROM drives WHERE id = candidate.drive_id) OFFSET 0) AS other
        WHERE (own.drive_id, own.sequence) = ($1, $2))
      (SELECT * FROM near WHERE NOT later ORDER BY start_time DESC LIMIT $4)
      UNION ALL (SELECT * FROM near WHERE later ORDER BY start_time LIMIT $4))",
                                id.drive_id, id.sequence, near_m, most, kThinJob.name)) {
    (row.Flag("later") ? found.later : found.earlier)
        .push_back({row.Text("drive_id"), static_cast<std::uint32_t>(row.Integer("sequence"))});
  }
  return found;
}

std::vector<v1::RoadSection> FindSectionsOfSegment(Transaction& sql, const plan::SegmentId& id) {
  std::vector<v1::RoadSection> sections;
  // A section's time is that of its middle, so the one before the segment and the one after may reach into it.
  for (const Row& row : sql.Run(R"(
      SELECT start_time, end_time, message FROM segments AS own, LATERAL (
        (SELECT message FROM sections WHERE drive_id = $1 AND time < own.start_time ORDER BY time DESC LIMIT 1)
        UNION ALL (SELECT message FROM sections WHERE drive_id = $1 AND time BETWEEN own.start_time AND own.end_time)
        UNION ALL (SELECT message FROM sections WHERE drive_id = $1 AND time > own.end_time ORDER BY time LIMIT 1)) AS found
      WHERE (drive_id, sequence) = ($1, $2))",
                                id.drive_id, id.sequence)) {
    v1::RoadSection section;
    if (!section.ParseFromString(BytesIn(row, "message"))) throw std::runtime_error("a stored section is damaged");
    if (section.start_time() <= row.Real("end_time") && section.end_time() >= row.Real("start_time")) {
      sections.push_back(std::move(section));
    }
  }
  return sections;
}

std::int64_t CountThinJobs(Transaction& sql) {
  return sql.Find("SELECT count(*) FROM jobs WHERE kind = $1 AND state <> 'failed'", kThinJob.name)->Integer("count");
}

bool HasSurveyJob(Transaction& sql, const plan::SegmentId& id) {
  return sql
      .Find("SELECT FROM jobs WHERE (drive_id, number) = ($1, $2) AND kind IN ($3, $4)", id.drive_id, id.sequence,
            kSurveyJob.name, kMoveSurveyJob.name)
      .has_value();
}

void SetThinnedStrips(Transaction& sql, const plan::SegmentId& id, const std::string& blob,
                      const v1::Extent& sketches) {
  sql.Run(R"(
      WITH full_strips AS (SELECT strips_blob FROM segments WHERE (drive_id, sequence) = ($1, $2)),
      replaced AS (
        UPDATE segments SET strips_blob = $3, sketches_offset = $4, sketches_size = $5, thinned = true
        WHERE (drive_id, sequence) = ($1, $2))
      INSERT INTO garbage (blob) SELECT strips_blob FROM full_strips ON CONFLICT DO NOTHING)",
          id.drive_id, id.sequence, blob, sketches.offset(), sketches.size());
}

}  // namespace roadweave::store
