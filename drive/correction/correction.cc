#include "drive/correction/correction.h"

#include "drive/logs/streams.h"

namespace roadweave {

v1::Segment Corrected(v1::Segment segment, const v1::Correction& correction) {
  v1::SegmentLog& log = *segment.mutable_log();
  if (correction.has_rig()) *log.mutable_rig() = correction.rig();

  const double offset_s = correction.time_offset_s();
  log.set_start_time(log.start_time() + offset_s);
  log.set_end_time(log.end_time() + offset_s);
  for (v1::Frame& frame : *segment.mutable_frames()) frame.set_time(frame.time() + offset_s);
  drive::ForEachStream([&](auto stream) {
    if (!stream.In(correction).empty()) stream.In(log) = stream.In(correction);
  });
  return segment;
}

}  // namespace roadweave
