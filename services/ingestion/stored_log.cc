#include "services/ingestion/stored_log.h"

#include <algorithm>

#include <google/protobuf/io/coded_stream.h>

#include "drive/logs/streams.h"
#include "drive/segment_cutter.h"
#include "store/segment_logs.h"

namespace roadweave::ingestion {
namespace {

// Protobuf's own writers start a Segment with its version and its log. Returns where those end, or 0 if it starts
// otherwise.
std::uint64_t EndOfLog(std::string_view head) {
  constexpr std::uint32_t kVersionTag = v1::Segment::kVersionFieldNumber << 3;
  constexpr std::uint32_t kLogTag = v1::Segment::kLogFieldNumber << 3 | 2;
  google::protobuf::io::CodedInputStream in(reinterpret_cast<const std::uint8_t*>(head.data()), head.size());
  std::uint32_t version = 0;
  std::uint32_t length = 0;
  const bool usual =
      in.ReadTag() == kVersionTag && in.ReadVarint32(&version) && in.ReadTag() == kLogTag && in.ReadVarint32(&length);
  return usual ? in.CurrentPosition() + std::uint64_t{length} : 0;
}

}  // namespace

v1::SegmentLog ReadLog(const BlobStore& blobs, const std::string& key, std::uint64_t size) {
  constexpr std::uint64_t kHeadBytes = 16;
  const std::uint64_t end = EndOfLog(blobs.GetPart(key, 0, std::min(size, kHeadBytes)));
  v1::Segment segment;
  if (!segment.ParseFromString(blobs.GetPart(key, 0, end > 0 ? std::min(end, size) : size))) {
    throw BlobDamaged(key, "does not read as a Segment");
  }
  return segment.log();
}

void RecordLog(store::Transaction& sql, const v1::SegmentLog& log) {
  // With the margin that it lacks at the start or end of a recording.
  const drive::TimeSpan span =
      drive::WidenToReadings({log.start_time() - drive::kLogMarginS, log.end_time() + drive::kLogMarginS}, log);
  store::KeepLog(sql, log, span.first, span.last);
}

void RecordLogs(store::Database& database, const BlobStore& blobs, const std::string& drive_id) {
  for (const store::SegmentFile& segment : store::ListSegmentsWithoutLog(database, drive_id)) {
    const v1::SegmentLog log = ReadLog(blobs, segment.blob, segment.size);
    database.Transact([&](store::Transaction& sql) { RecordLog(sql, log); });
  }
}

}  // namespace roadweave::ingestion
