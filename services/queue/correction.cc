#include "services/queue/correction.h"

#include <cmath>

#include "store/bytea.h"

namespace roadweave::queue {
namespace {

template <typename Message>
Message MessageIn(const store::Row& row, std::string_view column) {
  Message message;
  if (!message.ParseFromString(store::BytesIn(row, column))) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " is damaged");
  }
  return message;
}

// Neighbouring segments repeat some of each other's readings.
template <typename Readings>
void AppendNew(const Readings& readings, double from, double to, Readings& all) {
  if (!all.empty()) from = std::nextafter(all.rbegin()->time(), to + 1);
  for (const auto& reading : readings) {
    if (reading.time() >= from && reading.time() <= to) *all.Add() = reading;
  }
}

void AddReadings(store::Transaction& sql, const DriveSubject& segment, v1::Correction& correction) {
  const store::Rows logs = sql.Run(R"(
      SELECT other.message, own.first_time + $3 AS first_time, own.last_time + $3 AS last_time
      FROM logs AS own JOIN logs AS other USING (drive_id)
      WHERE (drive_id, own.sequence) = ($1, $2)
        AND other.last_time >= own.first_time + $3 AND other.first_time <= own.last_time + $3
      ORDER BY other.sequence)",
                                   segment.drive_id, segment.number, correction.time_offset_s());
  for (const store::Row& row : logs) {
    const auto log = MessageIn<v1::SegmentLog>(row, "message");
    AppendNew(log.fixes(), row.Real("first_time"), row.Real("last_time"), *correction.mutable_fixes());
    AppendNew(log.samples(), row.Real("first_time"), row.Real("last_time"), *correction.mutable_samples());
  }
}

}  // namespace

v1::Correction CorrectionOf(store::Transaction& sql, const DriveSubject& segment) {
  const store::Row drive = sql.Find("SELECT rig, time_offset_s FROM drives WHERE id = $1", segment.drive_id).value();
  v1::Correction correction;
  if (drive.Has("rig")) *correction.mutable_rig() = MessageIn<v1::Rig>(drive, "rig");
  correction.set_time_offset_s(drive.Real("time_offset_s"));
  if (correction.time_offset_s() != 0) AddReadings(sql, segment, correction);
  return correction;
}

void CorrectTimes(store::Transaction& sql, const DriveSubject& segment) {
  sql.Run(R"(
      UPDATE segments SET start_time = start_time + (drives.time_offset_s - segments.time_offset_s),
                          end_time = end_time + (drives.time_offset_s - segments.time_offset_s),
                          time_offset_s = drives.time_offset_s
      FROM drives WHERE (drive_id, sequence, id) = ($1, $2, $1) AND segments.time_offset_s <> drives.time_offset_s)",
          segment.drive_id, segment.number);
}

}  // namespace roadweave::queue
