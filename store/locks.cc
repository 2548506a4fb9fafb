#include "store/locks.h"

#include <fmt/ranges.h>

namespace roadweave::store {

std::optional<LockedDrive> LockDrive(Transaction& sql, const std::string& drive_id) {
  const auto row = sql.FindPrepared("SELECT ended, deleted FROM drives WHERE id = $1 FOR NO KEY UPDATE", drive_id);
  if (!row) return std::nullopt;
  return LockedDrive{row->Flag("ended"), row->Flag("deleted")};
}

void LockPlaces(Transaction& sql, PlaceLock lock, const std::vector<std::string>& shapes, double margin_m) {
  // PostgreSQL has room for only a few thousand locks, so squares that are 32 apart share one.
  sql.FindPrepared(R"(
      SELECT count(pg_advisory_xact_lock($1, square)) FROM (
        SELECT DISTINCT (x & 31) * 32 + (y & 31) AS square
        FROM unnest(string_to_array($2, '|')::geometry[]) AS shape, widened(shape, $3) AS box,
             LATERAL (SELECT floor(100 * ST_XMin(box))::integer AS west, floor(100 * ST_XMax(box))::integer AS east,
                             floor(100 * ST_YMin(box))::integer AS south, floor(100 * ST_YMax(box))::integer AS north) AS edges,
             generate_series(west, least(east, west + 31)) AS x, generate_series(south, least(north, south + 31)) AS y
        ORDER BY square) AS squares)",
                   static_cast<int>(lock), fmt::to_string(fmt::join(shapes, "|")), margin_m);
}

}  // namespace roadweave::store
