#include "store/losses.h"

#include <algorithm>
#include <iterator>

#include "store/arrays.h"

namespace roadweave::store {
namespace {

Loss LossOf(const Row& row) { return {BlobUseOf(row), row.Text("error")}; }

}  // namespace

std::string Describe(const Loss& loss) { return fmt::format("{} cannot be read: {}", Describe(loss.use), loss.error); }

void NoteLoss(Database& database, const std::string& key, const std::string& error) {
  database.Run("INSERT INTO lost_blobs (blob, error) VALUES ($1, $2) ON CONFLICT (blob) DO UPDATE SET error = $2", key,
               error);
}

bool IsLost(Transaction& sql, const std::string& key) {
  return sql.FindPrepared("SELECT FROM lost_blobs WHERE blob = $1", key).has_value();
}

std::optional<Loss> FindLoss(Database& database, const std::string& key) {
  const Rows rows = database.Run("SELECT * FROM losses WHERE blob = $1", key);
  return rows.empty() ? std::nullopt : std::optional(LossOf(rows.front()));
}

std::vector<Loss> ListLosses(Database& database) {
  std::vector<Loss> losses;
  std::ranges::transform(database.Run("SELECT * FROM losses ORDER BY drive_id, sequence, kind, blob"),
                         std::back_inserter(losses), LossOf);
  return losses;
}

std::map<std::string, std::string> WarnOfLosses(Database& database, const std::vector<std::string>& drive_ids) {
  std::map<std::string, std::string> warnings;
  for (const Row& row : database.Read(R"(
      SELECT DISTINCT ON (drive_id) blob, kind, drive_id, sequence, count(*) OVER (PARTITION BY drive_id) - 1 AS others
      FROM losses WHERE drive_id = ANY ($1::text[]) ORDER BY drive_id, sequence, kind)",
                                      ToArray(drive_ids))) {
    const std::int64_t others = row.Integer("others");
    warnings[row.Text("drive_id")] =
        fmt::format("the stored copy of {} is missing or damaged{}: run `roadweave check --repair`",
                    Describe(BlobUseOf(row)), others > 0 ? fmt::format(", with {} more of its blobs", others) : "");
  }
  return warnings;
}

void ForgetLoss(Transaction& sql, const std::string& key) { sql.Run("DELETE FROM lost_blobs WHERE blob = $1", key); }

void ForgetStaleLosses(Transaction& sql) {
  sql.Run("DELETE FROM lost_blobs WHERE blob NOT IN (SELECT blob FROM losses)");
}

}  // namespace roadweave::store
