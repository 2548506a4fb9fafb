#include "services/queue/jobs/survey.h"

#include "mapping/plan/stretch.h"
#include "store/segments.h"
#include "store/surveys.h"

namespace roadweave::queue {
namespace {

bool CanBeSurveyed(const store::SegmentRecord& segment) {
  return segment.fused && !segment.strips.empty() && !segment.thinned;
}

void KeepPlacedSurvey(const Context& context, const SegmentId& id, const std::string& blob) {
  store::SetPlacedSurvey(context.sql, id, blob);
  for (const condition::Stretch stretch : condition::StretchesReading(id.sequence)) {
    context.Enqueue(store::kAssessJob, {id.drive_id, stretch.number});
  }
}

}  // namespace

Description DescribeSurvey(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!segment || !CanBeSurveyed(*segment)) return std::nullopt;
  v1::Task task;
  task.mutable_survey()->set_strips(segment->strips);
  *task.mutable_survey()->mutable_poses() = segment->fused->part;
  return task;
}

void RecordSurvey(const Context& context, const SegmentId& id, const v1::TaskResult& result) {
  // The poses or strips that it read may have been replaced, and then the next job has the new ones.
  if (store::IsUnderWay(context.sql, store::kSurveyJob, id.drive_id, {id.sequence, id.sequence + 1})) {
    store::Discard(context.sql, context.job.output);
    return;
  }
  store::SetMadeSurvey(context.sql, id, context.job.output,
                       store::FindSegment(context.sql, id).value().fused.value().part);
  context.KeepReport(kSurveyStage, id.sequence, result.report());
  PlaceSurvey(context, id);
}

void WithdrawSurveys(const Context& context, const std::string& drive_id) {
  store::ForgetSurveys(context.sql, drive_id);
}

void PlaceSurvey(const Context& context, const SegmentId& id) {
  const store::SegmentRecord segment = store::FindSegment(context.sql, id).value();
  if (segment.survey.empty() || segment.awaits_alignment) return;
  const bool has_moved = segment.poses.value().part.key() != segment.survey_poses.key();
  // A move that is under way would have the last word.
  if (has_moved || store::IsUnderWay(context.sql, store::kMoveSurveyJob, id.drive_id, {id.sequence, id.sequence + 1})) {
    context.Enqueue(store::kMoveSurveyJob, id);
  } else {
    KeepPlacedSurvey(context, id, segment.survey);
  }
}

Description DescribeMoveSurvey(const Context& context, const SegmentId& id) {
  const auto segment = store::FindSegment(context.sql, id);
  if (!segment || segment->survey.empty()) return std::nullopt;
  v1::Task task;
  task.mutable_move_survey()->set_survey(segment->survey);
  *task.mutable_move_survey()->mutable_from() = segment->survey_poses;
  *task.mutable_move_survey()->mutable_to() = segment->poses.value().part;
  return task;
}

void RecordMoveSurvey(const Context& context, const SegmentId& id, const v1::TaskResult& /*result*/) {
  KeepPlacedSurvey(context, id, context.job.output);
}

}  // namespace roadweave::queue
