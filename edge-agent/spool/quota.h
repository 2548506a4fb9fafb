#pragma once

#include <cstdint>

#include "edge-agent/config/config.h"
#include "edge-agent/spool/spool.h"

namespace roadweave::agent {

// The rule for a full spool: segments that the server rejected are deleted, oldest first. Nothing else that was
// recorded ever is, so when that is not enough recording pauses, until uploads have made a useful amount of room.
class Quota {
 public:
  Quota(const Spool& spool, const SpoolConfig& config) : spool_(spool), config_(config) {}

  bool HasRoom(double uptime);
  void Spend(std::uint64_t bytes) { room_bytes_ -= static_cast<std::int64_t>(bytes); }
  // The disk has refused a write.
  void Refused(double uptime);

  bool full() const { return full_; }
  std::uint64_t segments_deleted() const { return segments_deleted_; }

 private:
  void Measure();

  const Spool& spool_;
  const SpoolConfig& config_;
  std::int64_t room_bytes_ = 0;
  double measure_uptime_ = 0;
  bool full_ = false;
  std::uint64_t segments_deleted_ = 0;
};

}  // namespace roadweave::agent
