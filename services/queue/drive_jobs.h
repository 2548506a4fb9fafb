#pragma once

#include <chrono>

#include "proto/rpc/job.pb.h"
#include "services/queue/job.h"
#include "store/database.h"

// The jobs that lead from a drive's segments to strips and poses:
//
//   odometry ──▶ strips ──▶ fusion, once the window's are all in ──▶ place
//            └─▶ live track, until then
//
// A task is described from the record when its job is taken, so merged requests see the latest of it.
namespace roadweave::queue {

// Of the segment that the job is about.
bool HasCameras(store::Transaction& sql, const Job& job);

v1::OdometryTask DescribeOdometry(store::Transaction& sql, const Job& job);
void RecordOdometry(store::Transaction& sql, const Job& job, const v1::OdometryResult& result,
                    const WindowLayout& layout);
// The rest of the drive need not wait for a segment whose motion or strips cannot be made.
void GiveUpSegment(store::Transaction& sql, const Job& job, const WindowLayout& layout);

v1::FusionTask DescribeFusion(store::Transaction& sql, const Job& job, const WindowLayout& layout);
v1::FusionTask DescribeLiveTrack(store::Transaction& sql, const Job& job);

v1::StripsTask DescribeStrips(store::Transaction& sql, const Job& job);
void RecordStrips(store::Transaction& sql, const Job& job, const v1::StripsResult& result, const Layout& layout);

// Queues each of the drive's windows that is ready, even if it was fused before. The later stages follow where the
// poses change, and everywhere if a release has changed one of them.
void FuseAgain(store::Transaction& sql, const std::string& drive_id, const WindowLayout& layout);

// Ends one drive that has all its segments or has been silent for `idle_time`, and queues the windows that were
// waiting for more. False if there was no such drive.
bool EndOneDrive(store::Transaction& sql, std::chrono::duration<double> idle_time, const WindowLayout& layout);

}  // namespace roadweave::queue
