#include "services/queue/job.h"

#include "store/stage_reports.h"

namespace roadweave::queue {

DriveSubject DriveSubjectOf(const Job& job) {
  const std::size_t slash = job.subject.find('/');
  return {job.subject.substr(0, slash), static_cast<std::uint32_t>(std::stoul(job.subject.substr(slash + 1)))};
}

void RecordReport(store::Transaction& sql, const Job& job, const StageVersion& stage, std::uint32_t number,
                  const v1::StageReport& report) {
  store::KeepReport(sql, DriveSubjectOf(job).drive_id,
                    {stage.stage, number, report.stage_version(), report.findings().SerializeAsString()});
}

v1::BlobPart PartOf(const store::Row& row, const std::string& blob_column, const std::string& name) {
  v1::BlobPart part;
  part.set_key(row.Text(blob_column));
  part.mutable_extent()->set_offset(row.Integer(name + "_offset"));
  part.mutable_extent()->set_size(row.Integer(name + "_size"));
  return part;
}

}  // namespace roadweave::queue
