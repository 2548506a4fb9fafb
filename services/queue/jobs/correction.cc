#include "services/queue/jobs/correction.h"

#include "drive/logs/streams.h"
#include "store/corrections.h"

namespace roadweave::queue {

v1::Correction CorrectionOf(store::Transaction& sql, const SegmentId& id) {
  const auto [rig, time_offset_s] = store::FindCorrection(sql, id.drive_id);
  v1::Correction correction;
  if (rig) *correction.mutable_rig() = *rig;
  correction.set_time_offset_s(time_offset_s);
  if (time_offset_s == 0) return correction;
  const auto [first_time, last_time, logs] = store::FindShiftedLogs(sql, id, time_offset_s);
  for (const v1::SegmentLog& log : logs) drive::AppendReadings(log, correction, {first_time, last_time});
  return correction;
}

}  // namespace roadweave::queue
