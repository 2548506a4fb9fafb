#include "store/drive_life.h"

namespace roadweave::store {

std::optional<EndedDrive> EndOneDrive(Transaction& sql, std::chrono::duration<double> idle_time) {
  const auto drive = sql.Find(R"(
      UPDATE drives SET ended = true WHERE id = (
        SELECT id FROM drives
        WHERE NOT ended AND (segments = sequence_end AND segments >= stated_segments
                             OR heard_at <= now() - make_interval(secs => $1))
        LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
      RETURNING id, segments)",
                              idle_time.count());
  if (!drive) return std::nullopt;
  return EndedDrive{drive->Text("id"), drive->Integer("segments")};
}

std::vector<std::string> ListDriveIds(Database& database) {
  std::vector<std::string> ids;
  for (const Row& row : database.Run("SELECT id FROM drives WHERE NOT deleted ORDER BY number")) {
    ids.push_back(row.Text("id"));
  }
  return ids;
}

bool HasAllFrames(Transaction& sql, const std::string& drive_id) {
  return !sql.Find("SELECT FROM segments WHERE drive_id = $1 AND blob IS NULL LIMIT 1", drive_id);
}

void MarkToUnsettle(Transaction& sql, const std::string& drive_id) {
  sql.Run("UPDATE segments SET unsettles = true WHERE drive_id = $1", drive_id);
}

void MarkDeleted(Transaction& sql, const std::string& drive_id) {
  sql.Run("UPDATE drives SET deleted = true, ended = true WHERE id = $1", drive_id);
}

void DeleteUploads(Transaction& sql, const std::string& drive_id) {
  sql.Run(R"(
      WITH whole AS (DELETE FROM segments WHERE drive_id = $1 RETURNING blob),
           parts AS (DELETE FROM chunks WHERE drive_id = $1 RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM whole WHERE blob IS NOT NULL UNION SELECT blob FROM parts
      ON CONFLICT DO NOTHING)",
          drive_id);
  sql.Run("UPDATE drives SET segments = 0, sequence_end = 0, stated_segments = NULL WHERE id = $1", drive_id);
}

void RemoveDeletedDrives(Database& database) {
  database.Run(
      "DELETE FROM drives WHERE deleted AND NOT EXISTS (SELECT FROM jobs WHERE drive_ids @> ARRAY[drives.id])");
}

}  // namespace roadweave::store
