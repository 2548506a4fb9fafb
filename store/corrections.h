#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "proto/segment.pb.h"
#include "store/database.h"

// What `roadweave reprocess` has put right about a drive. The uploads themselves never change.
namespace roadweave::store {

struct DriveCorrection {
  std::optional<v1::Rig> rig;
  // Added to the frames' times.
  double time_offset_s = 0;
};

DriveCorrection FindCorrection(Transaction& sql, const std::string& drive_id);
void CorrectRig(Transaction& sql, const std::string& drive_id, const v1::Rig& rig);
void CorrectClock(Transaction& sql, const std::string& drive_id, double time_offset_s);

// What a drive logged over the span of one segment's readings, once that span is moved by an offset.
struct ShiftedLogs {
  double first_time = 0;
  double last_time = 0;
  // In order of sequence. They may reach beyond the span.
  std::vector<v1::SegmentLog> logs;
};

ShiftedLogs FindShiftedLogs(Transaction& sql, const plan::SegmentId& id, double time_offset_s);

// Moves the segment's recorded times, which decide its day and its place among other passes, to the corrected clock.
void ApplyClockCorrection(Transaction& sql, const plan::SegmentId& id);

}  // namespace roadweave::store
