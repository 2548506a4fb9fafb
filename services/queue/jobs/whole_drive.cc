#include "services/queue/jobs/whole_drive.h"

#include <algorithm>
#include <ranges>

#include "services/queue/jobs/fusion.h"
#include "services/queue/jobs/table.h"
#include "store/drive_life.h"
#include "store/segments.h"
#include "store/stage_reports.h"
#include "store/windows.h"

namespace roadweave::queue {
namespace {

// Leaves the drive's segments as they were uploaded, and queues what it takes to map the world without them.
void Withdraw(const Context& context, const std::string& drive_id) {
  store::CancelJobs(context.sql, drive_id);
  store::DiscardResults(context.sql, drive_id);
  store::ForgetReports(context.sql, drive_id);
  for (const JobType& type : std::views::reverse(JobTypes())) {
    if (type.withdraw) type.withdraw(context, drive_id);
  }
}

}  // namespace

void FuseAgain(const Context& context, const store::WholeDrive& drive) {
  store::ForgetWindows(context.sql, drive.drive_id);
  if (std::ranges::any_of(store::ListOutdatedDrives(context.sql, drive.drive_id),
                          &store::OutdatedDrive::needs_fusion)) {
    store::DistrustFusedPoses(context.sql, drive.drive_id);
  }
  QueueAllWindows(context.sql, drive.drive_id, context.rules.windows);
}

void StartOver(const Context& context, const store::WholeDrive& drive) {
  Withdraw(context, drive.drive_id);
  for (const SegmentId& id : store::ListSegments(context.sql, drive.drive_id)) context.Enqueue(store::kOdometryJob, id);
}

void DeleteDrive(const Context& context, const store::WholeDrive& drive) {
  Withdraw(context, drive.drive_id);
  store::DeleteUploads(context.sql, drive.drive_id);
}

}  // namespace roadweave::queue
