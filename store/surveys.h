#pragma once

#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "mapping/plan/windows.h"
#include "proto/rpc/job.pb.h"
#include "store/database.h"

// A segment is surveyed once, by its fused poses. What readers get is that survey as it lies by the latest poses.
namespace roadweave::store {

// An empty blob leaves the segment with no survey as made.
void SetMadeSurvey(Transaction& sql, const plan::SegmentId& id, const std::string& blob, const v1::BlobPart& poses);

void SetPlacedSurvey(Transaction& sql, const plan::SegmentId& id, const std::string& blob);
// In order of sequence.
std::vector<std::string> FindPlacedSurveys(Transaction& sql, const std::string& drive_id, plan::SequenceRange range);

void ForgetSurveys(Transaction& sql, const std::string& drive_id);

}  // namespace roadweave::store
