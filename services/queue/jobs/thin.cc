#include "services/queue/jobs/thin.h"

#include <algorithm>
#include <map>
#include <vector>

#include "common/daemon/stop_signal.h"
#include "mapping/thinning/coverage.h"
#include "store/segments.h"
#include "store/surveys.h"
#include "store/thinning.h"

namespace roadweave::queue {
namespace {

constexpr int kMostThinJobs = 32;
// Three segments of a pass may come near one place, in each of eight lanes.
constexpr int kSegmentsNearPerPass = 24;

// Segments are considered oldest first, so those of a busy lane have been thinned before they can crowd out the others.
void QueueCoveredAround(store::Transaction& sql, const SegmentId& id, double near_m, int keep_passes) {
  const auto full_near = [&](const SegmentId& segment) {
    return store::FindFullSegmentsNear(sql, segment, near_m, kSegmentsNearPerPass * (keep_passes + 1));
  };
  std::map<SegmentId, std::vector<v1::RoadSection>> sections;
  const auto road_of = [&](const SegmentId& segment) {
    const auto [entry, is_new] = sections.try_emplace(segment);
    if (is_new) entry->second = store::FindSectionsOfSegment(sql, segment);
    return reconstruction::SegmentRoad{entry->first.drive_id, entry->second};
  };
  for (const SegmentId& old : full_near(id).earlier) {
    const std::vector<SegmentId> later = full_near(old).later;
    if (std::ssize(later) < keep_passes) continue;
    std::vector<reconstruction::SegmentRoad> roads(later.size());
    std::ranges::transform(later, roads.begin(), road_of);
    if (IsCoveredByLaterPasses(road_of(old), roads, keep_passes)) store::Enqueue(sql, store::kThinJob, old);
  }
}

// Without its survey, which is being made anew, nobody knows where its defects are.
bool CanBeThinned(const std::optional<store::SegmentRecord>& segment) {
  return segment && !segment->thinned && !segment->strips.empty() && !segment->survey.empty();
}

// The survey as it was made is the same measurements again, under older poses.
void KeepOnlyPlacedSurvey(store::Transaction& sql, const store::SegmentRecord& segment) {
  const SegmentId& id = segment.id;
  const std::vector<std::string> placed = store::FindPlacedSurveys(sql, id.drive_id, {id.sequence, id.sequence + 1});
  if (placed.empty() || store::HasSurveyJob(sql, id)) return;
  store::SetMadeSurvey(sql, id, placed.front(), segment.poses.value().part);
}

}  // namespace

void QueueThinning(store::Database& database, const plan::PassRules& rules, int keep_passes) {
  const auto consider_one = [&](store::Transaction& sql) {
    if (store::CountThinJobs(sql) >= kMostThinJobs) return false;
    const std::optional<SegmentId> id = store::TakeSegmentToConsider(sql, keep_passes);
    if (id) QueueCoveredAround(sql, *id, rules.near_m(), keep_passes);
    return id.has_value();
  };
  while (database.Transact(consider_one) && !StopRequested()) {
  }
}

Description DescribeThin(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!CanBeThinned(segment)) return std::nullopt;
  v1::Task task;
  task.mutable_thin()->mutable_segment()->set_strips(segment->strips);
  *task.mutable_thin()->mutable_segment()->mutable_poses() = segment->survey_poses;
  task.mutable_thin()->set_survey(segment->survey);
  return task;
}

void RecordThin(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!CanBeThinned(segment)) {
    store::Discard(context.sql, context.job.output);
    return;
  }
  store::SetThinnedStrips(context.sql, id, context.job.output, result.strips().sketches());
  // If so, it is placed once it has been aligned.
  if (segment->awaits_alignment) return;
  KeepOnlyPlacedSurvey(context.sql, *segment);
  context.Enqueue(store::kPlaceJob, id);
}

}  // namespace roadweave::queue
