#pragma once

#include <chrono>

#include "common/store/database.h"
#include "proto/rpc/job.pb.h"
#include "services/queue/job.h"

// The jobs that lead from a drive's segments to strips and poses:
//
//   odometry ──▶ strips ──────────────────────────────────────┬─▶ place
//            ├─▶ fusion, once the window's motions are all in ─┘
//            └─▶ live track, until then
//
// A task is described from the record when its job is taken, so merged requests see the latest of it.
namespace roadweave::queue {

v1::OdometryTask DescribeOdometry(store::Transaction& sql, const Job& job);
void RecordOdometry(store::Transaction& sql, const Job& job, const v1::OdometryResult& result,
                    const WindowLayout& layout);
// The rest of the drive need not wait for a segment that cannot be tracked.
void GiveUpOdometry(store::Transaction& sql, const Job& job, const WindowLayout& layout);

v1::FusionTask DescribeFusion(store::Transaction& sql, const Job& job, const WindowLayout& layout);
v1::FusionTask DescribeLiveTrack(store::Transaction& sql, const Job& job);
void RecordPoses(store::Transaction& sql, const Job& job, const v1::FusionResult& result);

v1::StripsTask DescribeStrips(store::Transaction& sql, const Job& job);
void RecordStrips(store::Transaction& sql, const Job& job);

// Ends one drive that has all its segments or has been silent for `idle_time`, and queues the windows that were
// waiting for more. False if there was no such drive.
bool EndOneDrive(store::Transaction& sql, std::chrono::duration<double> idle_time, const WindowLayout& layout);

struct DriveSubject {
  std::string drive_id;
  // Of a segment or a window.
  std::uint32_t number = 0;
};

DriveSubject DriveSubjectOf(const Job& job);

// Of a row of the table of segments.
v1::BlobPart PosesOf(const store::Row& segment);

}  // namespace roadweave::queue
