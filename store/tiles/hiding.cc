#include "store/tiles/hiding.h"

#include <vector>

#include "mapping/tiling/mask/mask.h"
#include "store/bytea.h"
#include "store/tiles/coverage.h"

namespace roadweave::store {
namespace {

// A change far back in a stack looks at no more than these later overlays, and at those that show today. What they do
// not hide at once is then taken to show for longer than it does.
constexpr int kMostLaterOverlays = 64;

}  // namespace

void UpdateHiding(Transaction& sql, const tile::TileId& id, double time) {
  const Rows stack = sql.Run(R"(
      SELECT id, time, hidden_at, mask FROM tiles WHERE id = ANY (ARRAY(
        SELECT id FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND hidden_at >= $4 AND time <= $4
        UNION SELECT id FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND hidden_at = 'infinity'
        UNION (SELECT id FROM tiles WHERE (z, x, y) = ($1, $2, $3) AND time > $4 ORDER BY time LIMIT $5)))
      ORDER BY time, days, drive_id, sequence)",
                             id.z, id.x, id.y, time, kMostLaterOverlays);
  std::vector<tile::Mask> masks;
  for (const Row& overlay : stack) masks.push_back(tile::DecodeMask(BytesIn(overlay, "mask")));

  const auto hidden_by = tile::HiddenBy(masks);
  for (std::size_t index = 0; index < stack.size() && stack[index].Real("time") <= time; ++index) {
    const std::optional<std::size_t> cover = hidden_by[index];
    const double hidden_at = cover ? stack[*cover].Real("time") : kEndOfTime;
    if (hidden_at != stack[index].Real("hidden_at")) {
      sql.FindPrepared("UPDATE tiles SET hidden_at = $2 WHERE id = $1", stack[index].Integer("id"), hidden_at);
    }
  }
}

}  // namespace roadweave::store
