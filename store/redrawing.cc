#include "store/redrawing.h"

#include "store/jobs.h"

namespace roadweave::store {

void QueueRedrawing(Transaction& sql, const std::string& blob) {
  const auto top = sql.Find("SELECT z, x, y, day FROM tiles WHERE blob = $1 ORDER BY z LIMIT 1", blob);
  if (!top) return;
  const tile::TileId id = {static_cast<int>(top->Integer("z")), static_cast<int>(top->Integer("x")),
                           static_cast<int>(top->Integer("y"))};
  Enqueue(sql, id.z == tile::kBlockZoom ? kRenderJob : kOverviewJob, {id, top->Text("day")});
}

}  // namespace roadweave::store
