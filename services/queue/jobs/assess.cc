#include "services/queue/jobs/assess.h"

#include "common/base/input_error.h"
#include "mapping/plan/stretch.h"
#include "store/condition/record.h"
#include "store/surveys.h"

namespace roadweave::queue {

Description DescribeAssess(const Context& context, const StretchId& id) {
  const condition::Stretch stretch{id.number};
  v1::Task task;
  task.mutable_assess()->set_stretch(id.number);
  for (const std::string& survey :
       store::FindPlacedSurveys(context.sql, id.drive_id, {stretch.first_read(), stretch.end_read()})) {
    task.mutable_assess()->add_surveys(survey);
  }
  return task;
}

void RecordAssess(const Context& context, const StretchId& id, const v1::TaskResult& result) {
  v1::Condition found;
  if (!found.ParseFromString(result.assess().condition())) throw InputError("the condition in that result is damaged");
  condition::Record(context.sql, id.drive_id, {id.number}, found);
  context.KeepReport(kAssessmentStage, id.number, result.report());
}

void WithdrawCondition(const Context& context, const std::string& drive_id) {
  condition::ForgetDrive(context.sql, drive_id);
}

}  // namespace roadweave::queue
