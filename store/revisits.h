#pragma once

#include <set>
#include <string>
#include <vector>

#include "mapping/plan/alignment_scope.h"
#include "proto/rpc/job.pb.h"
#include "store/database.h"

// Which segments were compared, and the ties that were found: the spots of asphalt that both saw.
namespace roadweave::store {

// Replaces the segments that one is compared with.
void SetComparisons(Transaction& sql, const plan::SegmentId& own, const std::vector<plan::SegmentId>& others);
// Those in which any of the segments takes part, on either side.
std::vector<plan::Comparison> FindComparisons(Transaction& sql, const std::set<plan::SegmentId>& segments);

// Replaces a segment's ties by parts of a blob.
void SetTies(Transaction& sql, const plan::SegmentId& own, const std::string& blob, const v1::RevisitResult& result);
std::vector<v1::BlobPart> FindTies(Transaction& sql, const std::set<plan::SegmentId>& segments);

// Ties hold places by fused poses, so those of segments whose poses change or go are void. Drops their comparisons and
// ties, and those of the segments that were compared with them. Returns the latter.
std::set<plan::SegmentId> ForgetTiesWith(Transaction& sql, const std::vector<plan::SegmentId>& segments);

}  // namespace roadweave::store
