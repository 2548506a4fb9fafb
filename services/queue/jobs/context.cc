#include "services/queue/jobs/context.h"

#include "store/stage_reports.h"

namespace roadweave::queue {

void Context::KeepReport(const StageVersion& stage, std::uint32_t number, const v1::StageReport& report) const {
  store::KeepReport(sql, job.subject.drive_id.value(),
                    {stage.stage, number, report.stage_version(), report.findings().SerializeAsString()});
}

}  // namespace roadweave::queue
