#pragma once

#include <functional>
#include <memory>
#include <string>

#include "edge-agent/record/timeline.h"
#include "edge-agent/spool/drive_writer.h"
#include "edge-agent/spool/quota.h"

namespace roadweave::agent {

// Writes the timeline's entries as drives, one to a stint, within the quota. It outlives any failure of the disk, and
// counts what that costs. The caller must have the recorder's role.
class Scribe {
 public:
  // Recovers what an earlier recorder left open, and carries on its counts.
  Scribe(const Spool& spool, const Config& config);

  void Write(Entry entry);
  // Call it often: it flushes the drive to the disk once a second.
  void Tend();
  void EndDrive();

  // Only the counts are set.
  v1::RecorderStatus Counts() const;
  std::string problem() const;

 private:
  void WriteToDrive(Entry& entry);
  void Attempt(const std::function<void()>& writing);
  void Recover();

  const Spool& spool_;
  const Config& config_;
  Quota quota_;
  std::unique_ptr<DriveWriter> drive_;
  int stint_ = 0;
  double synced_uptime_ = 0;
  v1::RecorderStatus counts_;
  std::string disk_error_;
};

}  // namespace roadweave::agent
