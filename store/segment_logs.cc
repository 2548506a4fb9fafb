#include "store/segment_logs.h"

#include "store/bytea.h"

namespace roadweave::store {

bool NeedsLogs(Transaction& sql, const std::string& drive_id) {
  return sql.Find("SELECT FROM drives WHERE id = $1 AND time_offset_s <> 0", drive_id).has_value();
}

void KeepLog(Transaction& sql, const v1::SegmentLog& log, double first_time, double last_time) {
  sql.Run("INSERT INTO logs VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING", log.drive_id(), log.sequence(),
          first_time, last_time, ToBytea(log.SerializeAsString()));
}

std::vector<SegmentFile> ListSegmentsWithoutLog(Database& database, const std::string& drive_id) {
  std::vector<SegmentFile> files;
  for (const Row& row : database.Run(R"(
      SELECT blob, size FROM segments LEFT JOIN logs USING (drive_id, sequence)
      WHERE drive_id = $1 AND message IS NULL)",
                                     drive_id)) {
    files.push_back({row.Text("blob"), static_cast<std::uint64_t>(row.Integer("size"))});
  }
  return files;
}

}  // namespace roadweave::store
