#include "services/queue/condition_jobs.h"

#include <algorithm>

#include "common/base/input_error.h"
#include "services/queue/drive_jobs.h"
#include "store/condition/record.h"
#include "store/jobs.h"

namespace roadweave::queue {

void QueueSurvey(store::Transaction& sql, const Job& job) {
  store::Enqueue(sql, store::kSurveyJob, job.subject, job.drive_ids);
}

void RecordSurvey(store::Transaction& sql, const Job& job) {
  const auto [drive_id, sequence] = DriveSubjectOf(job);
  for (const store::Row& old :
       sql.Run("DELETE FROM surveys WHERE (drive_id, sequence) = ($1, $2) RETURNING blob", drive_id, sequence)) {
    store::Discard(sql, old.Text("blob"));
  }
  sql.Run("INSERT INTO surveys (drive_id, sequence, blob) VALUES ($1, $2, $3)", drive_id, sequence, job.output);
  for (std::uint32_t number =
           (sequence - std::min(sequence, condition::Stretch::kMargin)) / condition::Stretch::kSegments;
       number <= (sequence + condition::Stretch::kMargin) / condition::Stretch::kSegments; ++number) {
    store::EnqueueForDrive(sql, store::kAssessJob, drive_id, number);
  }
}

v1::AssessTask DescribeAssess(store::Transaction& sql, const Job& job) {
  const auto [drive_id, number] = DriveSubjectOf(job);
  const condition::Stretch stretch{number};
  v1::AssessTask task;
  task.set_stretch(number);
  for (const store::Row& survey :
       sql.Run("SELECT blob FROM surveys WHERE drive_id = $1 AND sequence >= $2 AND sequence < $3 ORDER BY sequence",
               drive_id, stretch.first_read(), stretch.end_read())) {
    task.add_surveys(survey.Text("blob"));
  }
  return task;
}

void RecordAssess(store::Transaction& sql, const Job& job, const v1::AssessResult& result) {
  const auto [drive_id, number] = DriveSubjectOf(job);
  v1::Condition found;
  if (!found.ParseFromString(result.condition())) throw InputError("the condition in that result is damaged");
  condition::Record(sql, drive_id, {number}, found);
}

}  // namespace roadweave::queue
