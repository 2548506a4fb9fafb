#include "store/corrections.h"

#include <stdexcept>

#include "store/bytea.h"

namespace roadweave::store {
namespace {

template <typename Message>
Message ParseColumn(const Row& row, std::string_view column) {
  Message message;
  if (!message.ParseFromString(BytesIn(row, column))) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " is damaged");
  }
  return message;
}

}  // namespace

DriveCorrection FindCorrection(Transaction& sql, const std::string& drive_id) {
  const Row drive = sql.FindPrepared("SELECT rig, time_offset_s FROM drives WHERE id = $1", drive_id).value();
  DriveCorrection correction = {.time_offset_s = drive.Real("time_offset_s")};
  if (drive.Has("rig")) correction.rig = ParseColumn<v1::Rig>(drive, "rig");
  return correction;
}

void CorrectRig(Transaction& sql, const std::string& drive_id, const v1::Rig& rig) {
  sql.Run("UPDATE drives SET rig = $2 WHERE id = $1", drive_id, ToBytea(rig.SerializeAsString()));
}

void CorrectClock(Transaction& sql, const std::string& drive_id, double time_offset_s) {
  sql.Run("UPDATE drives SET time_offset_s = $2 WHERE id = $1", drive_id, time_offset_s);
}

ShiftedLogs FindShiftedLogs(Transaction& sql, const plan::SegmentId& id, double time_offset_s) {
  ShiftedLogs shifted;
  for (const Row& row : sql.Run(R"(
      SELECT other.message, own.first_time + $3 AS first_time, own.last_time + $3 AS last_time
      FROM logs AS own JOIN logs AS other USING (drive_id)
      WHERE (drive_id, own.sequence) = ($1, $2)
        AND other.last_time >= own.first_time + $3 AND other.first_time <= own.last_time + $3
      ORDER BY other.sequence)",
                                id.drive_id, id.sequence, time_offset_s)) {
    shifted.first_time = row.Real("first_time");
    shifted.last_time = row.Real("last_time");
    shifted.logs.push_back(ParseColumn<v1::SegmentLog>(row, "message"));
  }
  return shifted;
}

void ApplyClockCorrection(Transaction& sql, const plan::SegmentId& id) {
  sql.FindPrepared(R"(
      UPDATE segments SET start_time = start_time + (drives.time_offset_s - segments.time_offset_s),
                          end_time = end_time + (drives.time_offset_s - segments.time_offset_s),
                          time_offset_s = drives.time_offset_s
      FROM drives WHERE (drive_id, sequence, id) = ($1, $2, $1) AND segments.time_offset_s <> drives.time_offset_s)",
                   id.drive_id, id.sequence);
}

}  // namespace roadweave::store
