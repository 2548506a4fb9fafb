#include "store/uploads.h"

#include "common/base/sha256.h"
#include "store/locks.h"

namespace roadweave::store {
namespace {

void CommitDurably(Transaction& sql) {
  sql.Run("SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'");
}

}  // namespace

DriveOwner TouchDrive(Transaction& sql, const std::string& drive_id, const std::string& name, std::int64_t account_id) {
  // An insertion uses up a drive's number even when it conflicts, so it comes second.
  auto drive = sql.Find(R"(
      UPDATE drives SET heard_at = now(), recovered = false, name = CASE WHEN recovered THEN $2 ELSE name END,
                        account_id = CASE WHEN recovered THEN $3 ELSE account_id END
      WHERE id = $1 RETURNING account_id, deleted)",
                        drive_id, name, account_id);
  if (!drive) {
    drive = sql.Find(R"(
        INSERT INTO drives (id, name, account_id) VALUES ($1, $2, $3)
        ON CONFLICT (id) DO UPDATE SET heard_at = now() RETURNING account_id, deleted)",
                     drive_id, name, account_id);
  }
  return {.account_id = drive->Integer("account_id"), .is_deleting = drive->Flag("deleted")};
}

void AddRecoveredDrive(Transaction& sql, const std::string& drive_id) {
  if (sql.Find("SELECT FROM drives WHERE id = $1", drive_id)) return;
  sql.Run(R"(
      INSERT INTO accounts (role, name, token_sha256, revoked_at) VALUES ('vehicle', 'unknown', $1, now())
      ON CONFLICT DO NOTHING)",
          RandomHex(32));
  sql.Run(R"(
      INSERT INTO drives (id, name, account_id, recovered)
      SELECT $1, $1, id, true FROM accounts WHERE (role, name) = ('vehicle', 'unknown'))",
          drive_id);
}

void MarkSenderGone(Database& database, const std::string& drive_id) {
  database.Run("UPDATE drives SET heard_at = 'epoch' WHERE id = $1", drive_id);
}

bool LockDriveForUpload(Transaction& sql, const std::string& drive_id) {
  const auto drive = LockDrive(sql, drive_id);
  return drive && !drive->deleted;
}

void StateSegmentCount(Transaction& sql, const std::string& drive_id, std::uint32_t count) {
  sql.Run("UPDATE drives SET stated_segments = $2 WHERE id = $1", drive_id, count);
}

std::uint64_t ReceivedBytes(Transaction& sql, const Upload& upload) {
  return sql
      .Find("SELECT max(first_byte + size) AS received FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3)",
            upload.drive_id, upload.sequence, upload.sha256)
      ->Integer("received");
}

void AddChunk(Transaction& sql, const Upload& upload, std::uint64_t offset, std::uint64_t size,
              const std::string& blob) {
  sql.Run("INSERT INTO chunks (drive_id, sequence, sha256, first_byte, size, blob) VALUES ($1, $2, $3, $4, $5, $6)",
          upload.drive_id, upload.sequence, upload.sha256, offset, size, blob);
}

std::vector<std::string> ListChunks(Database& database, const Upload& upload, std::uint64_t end) {
  std::vector<std::string> blobs;
  for (const Row& row : database.Run(R"(
      SELECT blob FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3) AND first_byte < $4
      ORDER BY first_byte)",
                                     upload.drive_id, upload.sequence, upload.sha256, end)) {
    blobs.push_back(row.Text("blob"));
  }
  return blobs;
}

void DropChunks(Transaction& sql, const Upload& upload) {
  sql.Run(R"(
      WITH dropped AS (DELETE FROM chunks WHERE (drive_id, sequence, sha256) = ($1, $2, $3) RETURNING blob)
      INSERT INTO garbage (blob) SELECT blob FROM dropped ON CONFLICT DO NOTHING)",
          upload.drive_id, upload.sequence, upload.sha256);
}

void DropChunksBeside(Transaction& sql, const std::string& blob) {
  const auto chunk = sql.Find("SELECT drive_id, sequence, sha256 FROM chunks WHERE blob = $1", blob);
  if (!chunk || !LockDriveForUpload(sql, chunk->Text("drive_id"))) return;
  DropChunks(sql,
             {chunk->Text("drive_id"), static_cast<std::uint32_t>(chunk->Integer("sequence")), chunk->Text("sha256")});
}

std::optional<Acknowledgement> FindAcknowledgement(Transaction& sql, const std::string& drive_id,
                                                   std::uint32_t sequence) {
  const auto row = sql.Find(R"(
      SELECT sha256, blob, EXISTS (
        SELECT FROM lost_blobs
        WHERE blob = ANY (CASE WHEN segments.blob IS NULL THEN ARRAY[motion_blob, strips_blob, survey_blob]
                               ELSE ARRAY[segments.blob] END)) AS wanted_again
      FROM segments WHERE (drive_id, sequence) = ($1, $2))",
                            drive_id, sequence);
  if (!row) return std::nullopt;
  return Acknowledgement{row->Text("sha256"), row->Text("blob"), row->Flag("wanted_again")};
}

void Acknowledge(Transaction& sql, const Upload& upload, const std::string& blob, const SegmentFacts& facts) {
  CommitDurably(sql);
  sql.Run(R"(
      INSERT INTO segments (drive_id, sequence, sha256, blob, size, cameras, frames, start_time, end_time)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9))",
          upload.drive_id, upload.sequence, upload.sha256, blob, upload.size, facts.cameras, facts.frames,
          facts.start_time, facts.end_time);
  sql.Run(R"(
      UPDATE drives SET segments = segments + 1, sequence_end = greatest(sequence_end, $2 + 1), ended = false,
                        heard_at = now()
      WHERE id = $1)",
          upload.drive_id, upload.sequence);
}

void AcknowledgeAgain(Transaction& sql, const Upload& upload, const std::string& blob) {
  CommitDurably(sql);
  sql.Run("UPDATE segments SET blob = $3, added_at = now() WHERE (drive_id, sequence) = ($1, $2)", upload.drive_id,
          upload.sequence, blob);
}

}  // namespace roadweave::store
