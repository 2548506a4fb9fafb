#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "drive/segment_cutter.h"
#include "edge-agent/spool/spool.h"
#include "proto/segment.pb.h"

namespace roadweave::agent {

// Writes one drive into the spool as it happens, cut into segments by the same rule as a drive folder.
// If it throws std::system_error, or is destroyed without End, RecoverOpenSegments finishes the drive.
class DriveWriter {
 public:
  // Nothing is written before the first frame; the readings of the last half minute are kept for it.
  DriveWriter(const Spool& spool, v1::Rig rig, const drive::CutOptions& options);

  // Frames come in order of time. An empty image records that the camera missed its mark.
  void AddFrame(v1::Frame frame, double travelled_m);
  // With no camera, this takes the place of frames in starting the drive and cutting it.
  void AddMoment(double time, double travelled_m);
  void AddFix(const v1::Fix& fix);
  void AddSample(const v1::VehicleSample& sample);

  // Makes all that was added survive a power cut.
  void Sync() const;
  void End();

  // Empty until the drive has started.
  const std::string& drive_id() const { return drive_id_; }
  std::uint64_t bytes_written() const { return bytes_written_; }

 private:
  struct OpenSegment {
    SpoolFile file;
    Descriptor descriptor;
    // Once the next has started, it stays open only for the readings just past its end.
    std::optional<double> end_time;
  };

  void CutIfDue(double time, double travelled_m);
  void Open(double time);
  void SealThoseEndedBy(double time);
  void AddReading(double time, const v1::Segment& part);
  void Append(const OpenSegment& segment, const v1::Segment& part);

  const Spool& spool_;
  v1::Rig rig_;
  drive::SegmentCutter cutter_;
  std::string drive_id_;
  std::uint32_t next_sequence_ = 0;
  // The last is the one that takes frames.
  std::deque<OpenSegment> open_;

  // What the next segment would repeat. Frames are by the id that the cutter knows.
  std::map<std::size_t, v1::Segment> recent_frames_;
  std::deque<std::pair<double, v1::Segment>> recent_readings_;
  std::size_t next_frame_id_ = 0;
  double last_frame_time_ = 0;
  double last_fix_time_ = 0;
  double last_sample_time_ = 0;

  std::string record_;
  std::uint64_t bytes_written_ = 0;
};

}  // namespace roadweave::agent
