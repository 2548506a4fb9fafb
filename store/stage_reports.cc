#include "store/stage_reports.h"

#include <fmt/format.h>

#include "mapping/findings/stage_version.h"
#include "store/arrays.h"
#include "store/bytea.h"

namespace roadweave::store {

void KeepReport(Transaction& sql, const std::string& drive_id, const StageReport& report) {
  sql.FindPrepared(R"(
      INSERT INTO stage_reports (drive_id, stage, number, version, findings) VALUES ($1, $2, $3, $4, $5)
      ON CONFLICT (drive_id, stage, number) DO UPDATE SET version = $4, findings = $5)",
                   drive_id, report.stage, report.number, report.version, ToBytea(report.findings));
}

void ForgetReports(Transaction& sql, const std::string& drive_id) {
  sql.Run("DELETE FROM stage_reports WHERE drive_id = $1 AND stage <> $2", drive_id, kReadingStage);
}

std::vector<OutdatedDrive> ListOutdatedDrives(Transaction& sql, const std::optional<std::string>& drive_id) {
  // A thinned segment is surveyed again only once its strips have been made again.
  const Rows rows =
      sql.Run(R"(
      WITH outdated AS (
        SELECT drive_id, reads_frames OR (stage = 'survey' AND EXISTS (
          SELECT FROM segments WHERE (drive_id, sequence) = (report.drive_id, report.number) AND thinned OFFSET 0)) AS reads_frames
        FROM stage_reports AS report
        JOIN unnest($2::text[], $3::integer[], $4::boolean[]) AS release (stage, latest, reads_frames) USING (stage)
        WHERE version < latest)
      SELECT id, bool_or(reads_frames) AS needs_frames, bool_or(NOT reads_frames) AS needs_fusion,
             NOT EXISTS (SELECT FROM segments WHERE drive_id = id AND blob IS NULL) AS has_frames
      FROM drives JOIN outdated ON drive_id = id
      WHERE NOT deleted AND ($1::text IS NULL OR id = $1) GROUP BY id ORDER BY number)",
              drive_id, ToArray(kStageVersions, &StageVersion::stage), ToArray(kStageVersions, &StageVersion::version),
              ToArray(kStageVersions, &StageVersion::reads_frames));
  std::vector<OutdatedDrive> drives;
  drives.reserve(rows.size());
  for (const Row& row : rows) {
    drives.push_back({row.Text("id"), row.Flag("needs_frames"), row.Flag("needs_fusion"), row.Flag("has_frames")});
  }
  return drives;
}

}  // namespace roadweave::store
