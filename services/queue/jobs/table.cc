// Every kind of job, and what follows it:
//
//   odometry ─▶ strips ─▶ fusion ─┬─▶ revisit ─▶ align ─┐
//       └─▶ live track            ├─────────────────────┴─┬─▶ place ─▶ overview
//                                 └─▶ survey ─────────────┴─▶ move survey ─▶ assess
//
//   later passes, under --keep-passes ─▶ thin ─▶ place
//
// A job is described from the database when a worker takes it, so requests that have merged see the latest of it. Its
// result, its end and the jobs that follow are one transaction, which holds the lock of the job's drive.

#include "services/queue/jobs/table.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "common/base/input_error.h"
#include "services/queue/jobs/align.h"
#include "services/queue/jobs/assess.h"
#include "services/queue/jobs/fusion.h"
#include "services/queue/jobs/odometry.h"
#include "services/queue/jobs/revisit.h"
#include "services/queue/jobs/strips.h"
#include "services/queue/jobs/survey.h"
#include "services/queue/jobs/thin.h"
#include "services/queue/jobs/tiles.h"
#include "services/queue/jobs/whole_drive.h"

namespace roadweave::queue {
namespace {

using Result = v1::TaskResult;

// JobType's steps, with the subject's type.
template <typename Subject>
struct Steps {
  Description (*describe)(const Context&, const Subject&) = nullptr;
  Result::KindCase result = Result::KIND_NOT_SET;
  void (*record)(const Context&, const Subject&, const Result&) = nullptr;
  void (*give_up)(const Context&, const Subject&) = nullptr;
  bool keeps_failure = true;
  void (*withdraw)(const Context&, const std::string& drive_id) = nullptr;
  void (*run)(const Context&, const Subject&) = nullptr;
};

template <typename Subject, typename Answer, typename... Rest>
std::function<Answer(const Context&, Rest...)> OnSubject(Answer (*step)(const Context&, const Subject&, Rest...)) {
  if (step == nullptr) return {};
  return [step](const Context& context, Rest... rest) {
    return step(context, store::FromStored<Subject>(context.job.subject), rest...);
  };
}

template <typename Subject>
JobType Define(const store::JobKind<Subject>& kind, const Steps<Subject>& steps) {
  const auto record = [steps](const Context& context, const Result& result) {
    if (result.kind_case() != steps.result) throw InputError("that is not the result of a {} job", context.job.kind);
    OnSubject(steps.record)(context, result);
  };
  return {kind.name,           kind.pool,      OnSubject(steps.describe), record, OnSubject(steps.give_up),
          steps.keeps_failure, steps.withdraw, OnSubject(steps.run)};
}

}  // namespace

std::span<const JobType> JobTypes() {
  // clang-format off
  static const std::array kTable = {
      Define(store::kOdometryJob, {
          .describe = DescribeOdometry, .result = Result::kOdometry, .record = RecordOdometry,
          .give_up = QueueWindowsReading, .withdraw = WithdrawMotions}),
      // It is replaced soon enough, and must not leave its drive looking failed.
      Define(store::kLiveTrackJob, {
          .describe = DescribeLiveTrack, .result = Result::kFusion, .record = RecordLiveTrack,
          .keeps_failure = false}),
      Define(store::kStripsJob, {
          .describe = DescribeStrips, .result = Result::kStrips, .record = RecordStrips,
          .give_up = QueueWindowsReading, .withdraw = WithdrawStrips}),
      Define(store::kFusionJob, {
          .describe = DescribeFusion, .result = Result::kFusion, .record = RecordFusion,
          .withdraw = WithdrawPoses}),
      Define(store::kRevisitJob, {
          .describe = DescribeRevisit, .result = Result::kRevisit, .record = RecordRevisit,
          .give_up = AlignOnceCompared, .withdraw = WithdrawTies}),
      Define(store::kAlignJob, {
          .describe = DescribeAlign, .result = Result::kFusion, .record = RecordAlign,
          .give_up = PublishUnaligned}),
      Define(store::kPlaceJob, {
          .describe = DescribePlace, .result = Result::kTiles, .record = RecordPlace,
          .withdraw = WithdrawPlaces}),
      Define(store::kOverviewJob, {
          .describe = DescribeOverview, .result = Result::kTiles, .record = RecordOverview}),
      Define(store::kSurveyJob, {
          .describe = DescribeSurvey, .result = Result::kSurvey, .record = RecordSurvey,
          .withdraw = WithdrawSurveys}),
      Define(store::kMoveSurveyJob, {
          .describe = DescribeMoveSurvey, .result = Result::kSurvey, .record = RecordMoveSurvey}),
      Define(store::kAssessJob, {
          .describe = DescribeAssess, .result = Result::kAssess, .record = RecordAssess,
          .withdraw = WithdrawCondition}),
      // If it fails, the drive is as sound as before, and the next pass over its road tries again.
      Define(store::kThinJob, {
          .describe = DescribeThin, .result = Result::kStrips, .record = RecordThin,
          .keeps_failure = false}),

      Define(store::kFuseAgainJob, {.run = FuseAgain}),
      Define(store::kStartOverJob, {.run = StartOver}),
      Define(store::kDeleteJob, {.run = DeleteDrive}),
  };
  // clang-format on
  return kTable;
}

const JobType& TypeOf(const store::Job& job) {
  const std::span<const JobType> types = JobTypes();
  const auto found = std::ranges::find(types, job.kind, &JobType::name);
  if (found == types.end()) throw std::runtime_error("this queue does not know that kind of job: upgrade it");
  return *found;
}

}  // namespace roadweave::queue
