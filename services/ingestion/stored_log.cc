#include "services/ingestion/stored_log.h"

#include <algorithm>

#include <google/protobuf/io/coded_stream.h>

#include "drive/segment_cutter.h"
#include "store/bytea.h"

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

// With all its readings, and the margin that it lacks at the start or end of a recording.
std::pair<double, double> SpanOf(const v1::SegmentLog& log) {
  std::pair span(log.start_time() - drive::kLogMarginS, log.end_time() + drive::kLogMarginS);
  const auto widen = [&](const auto& readings) {
    if (readings.empty()) return;
    span = {std::min(span.first, readings.begin()->time()), std::max(span.second, readings.rbegin()->time())};
  };
  widen(log.fixes());
  widen(log.samples());
  return span;
}

}  // namespace

v1::SegmentLog ReadLog(const BlobStore& blobs, const std::string& key, std::uint64_t size) {
  constexpr std::uint64_t kHeadBytes = 16;
  const std::uint64_t end = EndOfLog(blobs.GetPart(key, 0, std::min(size, kHeadBytes)));
  v1::Segment segment;
  if (!segment.ParseFromString(blobs.GetPart(key, 0, end > 0 ? std::min(end, size) : size))) {
    throw std::runtime_error(fmt::format("the stored segment {} is damaged", key));
  }
  return segment.log();
}

void RecordLog(store::Transaction& sql, const v1::SegmentLog& log) {
  const auto [first_time, last_time] = SpanOf(log);
  sql.Run("INSERT INTO logs VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING", log.drive_id(), log.sequence(),
          first_time, last_time, store::ToBytea(log.SerializeAsString()));
}

void RecordLogs(store::Database& database, const BlobStore& blobs, const std::string& drive_id) {
  const store::Rows segments = database.Run(R"(
      SELECT blob, size FROM segments LEFT JOIN logs USING (drive_id, sequence)
      WHERE drive_id = $1 AND message IS NULL)",
                                            drive_id);
  for (const store::Row& segment : segments) {
    const v1::SegmentLog log = ReadLog(blobs, segment.Text("blob"), segment.Integer("size"));
    database.Transact([&](store::Transaction& sql) { RecordLog(sql, log); });
  }
}

}  // namespace roadweave::ingestion
