#pragma once

#include "proto/rpc/job.pb.h"
#include "services/queue/job.h"
#include "store/database.h"

// The jobs that lead from a placed segment to the road's condition:
//
//   place ──▶ survey ──▶ assess, for each stretch that reads the segment
namespace roadweave::queue {

// For the segment of a place job.
void QueueSurvey(store::Transaction& sql, const Job& job);
void RecordSurvey(store::Transaction& sql, const Job& job);

v1::AssessTask DescribeAssess(store::Transaction& sql, const Job& job);
void RecordAssess(store::Transaction& sql, const Job& job, const v1::AssessResult& result);

}  // namespace roadweave::queue
