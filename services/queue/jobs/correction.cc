#include "services/queue/jobs/correction.h"

#include <cmath>

#include "store/corrections.h"

namespace roadweave::queue {
namespace {

// Neighbouring segments repeat some of each other's readings.
template <typename Readings>
void AppendNew(const Readings& readings, double from, double to, Readings& all) {
  if (!all.empty()) from = std::nextafter(all.rbegin()->time(), to + 1);
  for (const auto& reading : readings) {
    if (reading.time() >= from && reading.time() <= to) *all.Add() = reading;
  }
}

}  // namespace

v1::Correction CorrectionOf(store::Transaction& sql, const SegmentId& id) {
  const auto [rig, time_offset_s] = store::FindCorrection(sql, id.drive_id);
  v1::Correction correction;
  if (rig) *correction.mutable_rig() = *rig;
  correction.set_time_offset_s(time_offset_s);
  if (time_offset_s == 0) return correction;
  const auto [first_time, last_time, logs] = store::FindShiftedLogs(sql, id, time_offset_s);
  for (const v1::SegmentLog& log : logs) {
    AppendNew(log.fixes(), first_time, last_time, *correction.mutable_fixes());
    AppendNew(log.samples(), first_time, last_time, *correction.mutable_samples());
  }
  return correction;
}

}  // namespace roadweave::queue
