#include "store/windows.h"

#include "store/job_kinds.h"

namespace roadweave::store {

WindowInputs CountWindowInputs(Transaction& sql, const std::string& drive_id, const plan::Window& window) {
  const Row count = sql.FindPrepared(R"(
      SELECT count(*) AS arrived, count(motion_blob) + count(strips_blob) AS results,
             count(motion_blob) FILTER (WHERE sequence >= $4 AND sequence < $5) AS owned_motions,
             count(*) FILTER (WHERE strips_blob IS NULL AND (
               SELECT bool_or(state <> 'failed') FROM jobs WHERE drive_id = $1 AND kind IN ($6, $7) AND number = sequence
             )) AS under_way
      FROM segments WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3)",
                                     drive_id, window.read.begin, window.read.end, window.owned.begin, window.owned.end,
                                     kOdometryJob.name, kStripsJob.name)
                        .value();
  return {count.Integer("arrived"), count.Integer("under_way"), count.Integer("results"),
          count.Integer("owned_motions")};
}

bool NoteWindowResults(Transaction& sql, const plan::WindowId& window, std::int64_t results) {
  return sql
      .Find(R"(
      INSERT INTO windows (drive_id, number, inputs) VALUES ($1, $2, $3)
      ON CONFLICT (drive_id, number) DO UPDATE SET inputs = $3 WHERE windows.inputs <> $3 RETURNING number)",
            window.drive_id, window.index, results)
      .has_value();
}

void ForgetWindows(Transaction& sql, const std::string& drive_id) {
  sql.Run("DELETE FROM windows WHERE drive_id = $1", drive_id);
}

std::vector<plan::WindowId> ListWindows(Transaction& sql, const std::string& drive_id,
                                        const plan::WindowLayout& layout) {
  std::vector<plan::WindowId> windows;
  for (const Row& row : sql.Run("SELECT DISTINCT sequence / $2 AS number FROM segments WHERE drive_id = $1 ORDER BY 1",
                                drive_id, layout.owned)) {
    windows.push_back({drive_id, static_cast<std::uint32_t>(row.Integer("number"))});
  }
  return windows;
}

}  // namespace roadweave::store
