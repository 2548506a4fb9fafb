#pragma once

#include <cstdint>
#include <string>

#include "common/blob/blob_store.h"
#include "proto/segment.pb.h"
#include "store/database.h"

namespace roadweave::ingestion {

// The log of a stored segment of `size` bytes, read without its pictures where their order in the file allows.
v1::SegmentLog ReadLog(const BlobStore& blobs, const std::string& key, std::uint64_t size);

// Copies a segment's log to the database, as a drive with a corrected clock needs.
void RecordLog(store::Transaction& sql, const v1::SegmentLog& log);

// The same for those of a drive's logs that the database lacks.
void RecordLogs(store::Database& database, const BlobStore& blobs, const std::string& drive_id);

}  // namespace roadweave::ingestion
