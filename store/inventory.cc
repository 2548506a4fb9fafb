#include "store/inventory.h"

#include "store/arrays.h"

namespace roadweave::store {
namespace {

// The pause between two listings is this many times as long as one takes.
constexpr double kRestPerListing = 100;

void AddToHistory(Transaction& sql) {
  sql.Run(R"(
      INSERT INTO storage_history (listed_at, used_bytes)
      SELECT listed_at, (SELECT coalesce(sum(bytes), 0) FROM storage_kinds WHERE kind <> $1) FROM storage
      WHERE listed_at - interval '1 hour' >= ALL (SELECT listed_at FROM storage_history))",
          kUnusedKind);
  // Fleets work by the week, so the growth is taken over a whole one, from the last listing before it.
  sql.Run(R"(
      DELETE FROM storage_history
      WHERE listed_at < (SELECT max(listed_at) FROM storage_history WHERE listed_at <= now() - interval '7 days'))");
}

}  // namespace

std::optional<Listing> BeginListing(Database& database) {
  const Rows rows = database.Run(R"(
      UPDATE storage SET due_at = now() + interval '1 hour' WHERE due_at <= now()
      RETURNING now() AS start,
        extract(epoch FROM now() - greatest(restored_at, (SELECT min(applied_at) FROM migrations))) AS database_age_s)");
  if (rows.empty()) return std::nullopt;
  return Listing{rows[0].Text("start"), std::chrono::duration<double>(rows[0].Real("database_age_s"))};
}

std::vector<std::string> FindKinds(Database& database, const std::vector<std::string>& blobs) {
  std::vector<std::string> kinds;
  for (const Row& row : database.Run(R"(
      SELECT coalesce((SELECT kind FROM blobs_in_use WHERE blob = key LIMIT 1), $2) AS kind
      FROM unnest($1::text[]) WITH ORDINALITY AS listed (key, place) ORDER BY place)",
                                     ToArray(blobs), kUnusedKind)) {
    kinds.push_back(row.Text("kind"));
  }
  return kinds;
}

void FinishListing(Database& database, const Listing& listing, const BytesByKind& bytes) {
  using Entry = BytesByKind::value_type;
  database.Transact([&](Transaction& sql) {
    sql.Run(R"(
        UPDATE storage SET used_bytes = (SELECT coalesce(sum(bytes), 0) FROM unnest($1::bigint[]) AS bytes),
                           listed_at = $2, due_at = now() + greatest(interval '1 minute', $3 * (now() - $2)))",
            ToArray(bytes, &Entry::second), listing.started_at, kRestPerListing);
    // A kind of which nothing is left stays, so that its metric falls to 0.
    sql.Run("UPDATE storage_kinds SET bytes = 0");
    sql.Run(R"(
        INSERT INTO storage_kinds (kind, bytes) SELECT * FROM unnest($1::text[], $2::bigint[])
        ON CONFLICT (kind) DO UPDATE SET bytes = excluded.bytes)",
            ToArray(bytes, &Entry::first), ToArray(bytes, &Entry::second));
    AddToHistory(sql);
  });
}

Inventory ReadInventory(Database& database) {
  Inventory inventory;
  for (const Row& row : database.Run(R"(
      SELECT kind, sum(bytes) AS bytes FROM (
        SELECT kind, bytes FROM storage_kinds
        UNION ALL SELECT 'frames', size FROM segments WHERE blob IS NOT NULL AND added_at > (SELECT listed_at FROM storage)
      ) AS parts GROUP BY kind ORDER BY 2 DESC, kind)")) {
    inventory.kinds.emplace_back(row.Text("kind"), row.Integer("bytes"));
  }
  const Rows growth = database.Run(R"(
      SELECT (last.used_bytes - first.used_bytes) / extract(epoch FROM last.listed_at - first.listed_at) * 86400 AS per_day
      FROM (SELECT * FROM storage_history ORDER BY listed_at LIMIT 1) AS first,
           (SELECT * FROM storage_history ORDER BY listed_at DESC LIMIT 1) AS last
      WHERE last.listed_at - first.listed_at >= interval '1 day')");
  if (!growth.empty()) inventory.growth_bytes_per_day = growth[0].Real("per_day");
  return inventory;
}

}  // namespace roadweave::store
