#include "services/queue/jobs/tiles.h"

#include <vector>

#include "common/base/input_error.h"
#include "store/segments.h"
#include "store/tiles/overlays.h"

namespace roadweave::queue {
namespace {

using store::DatedTile;

// A finer tile is at most 75 m wide. Few days show in it, and its overlays are the larger part of all.
constexpr int kFinestMergedZoom = 18;

void QueueMerges(const Context& context, const DatedTile& changed) {
  const std::optional<tile::Period> period = changed.period.Parent();
  if (!period || changed.id.z > kFinestMergedZoom) return;
  const DatedTile merge = {changed.id, *period};
  if (store::IsOver(context.sql, merge)) context.Enqueue(store::kOverviewJob, merge);
  if (changed.period.days > 1) return;
  if (const auto ended = store::FindUnmergedBefore(context.sql, merge)) context.Enqueue(store::kOverviewJob, *ended);
}

}  // namespace

Description DescribePlace(const Context& context, const SegmentId& id) {
  v1::Task task;
  v1::PlaceTask& place = *task.mutable_place();
  const std::optional<store::SegmentRecord> segment = store::FindSegment(context.sql, id);
  if (segment && segment->fused && segment->poses) {
    place.set_strips(segment->strips);
    *place.mutable_poses() = segment->poses->part;
  }
  return task;
}

void RecordPlace(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  const std::vector overlays(result.tiles().tiles().begin(), result.tiles().tiles().end());
  for (const v1::StoredTile& overlay : overlays) {
    // Readers of tiles must not be led to an upload's frames.
    if (overlay.address().z() != tile::kBlockZoom || !overlay.strips().starts_with("results/")) {
      throw InputError("that is not an overlay of a segment's strips");
    }
  }
  for (const auto& [changed, day] : store::ReplaceOverlays(context.sql, id, overlays, context.job.output)) {
    context.Enqueue(store::kOverviewJob, {changed.Parent(), day});
  }
}

// By jobs, since a long drive has more tiles than PostgreSQL has room for locks.
void WithdrawPlaces(const Context& context, const std::string& drive_id) {
  for (const SegmentId& id : store::ListSegmentsOnMap(context.sql, drive_id)) context.Enqueue(store::kPlaceJob, id);
}

Description DescribeOverview(const Context& context, const DatedTile& overview) {
  v1::Task task;
  tile::ToMessage(overview.id, *task.mutable_overview()->mutable_tile());
  const std::vector<v1::StoredTile> sources = store::FindSourcesOf(context.sql, overview);
  task.mutable_overview()->mutable_children()->Assign(sources.begin(), sources.end());
  return task;
}

void RecordOverview(const Context& context, const DatedTile& overview, const v1::TaskResult& result) {
  const auto& drawn = result.tiles().tiles();
  if (drawn.size() > 1 || (!drawn.empty() && tile::FromMessage(drawn[0].address()) != overview.id)) {
    throw InputError("that is not an overlay of tile {}", overview.id.ToString());
  }
  store::ReplaceOverlay(context.sql, overview, drawn.empty() ? std::nullopt : std::optional(drawn[0]),
                        context.job.output);
  if (overview.period.days == 1 && overview.id.z > 0) {
    context.Enqueue(store::kOverviewJob, {overview.id.Parent(), overview.period});
  }
  QueueMerges(context, overview);
}

}  // namespace roadweave::queue
