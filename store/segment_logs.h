#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "proto/segment.pb.h"
#include "store/database.h"

// Copies of the segments' logs, for drives whose clock was corrected. Once the frames' times are moved, a segment needs
// readings that came with its neighbours.
namespace roadweave::store {

// Whether the drive's clock was corrected.
bool NeedsLogs(Transaction& sql, const std::string& drive_id);

// The times, in Unix seconds, span its readings.
void KeepLog(Transaction& sql, const v1::SegmentLog& log, double first_time, double last_time);

struct SegmentFile {
  std::string blob;
  std::uint64_t size = 0;
};

std::vector<SegmentFile> ListSegmentsWithoutLog(Database& database, const std::string& drive_id);

}  // namespace roadweave::store
