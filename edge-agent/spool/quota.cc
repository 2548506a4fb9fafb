#include "edge-agent/spool/quota.h"

#include <algorithm>

namespace roadweave::agent {
namespace {

constexpr double kRemeasureS = 2;

}  // namespace

bool Quota::HasRoom(double uptime) {
  if (uptime >= measure_uptime_ || (!full_ && room_bytes_ <= 0)) {
    measure_uptime_ = uptime + kRemeasureS;
    Measure();
  }
  return !full_;
}

void Quota::Refused(double uptime) {
  full_ = true;
  measure_uptime_ = uptime + kRemeasureS;
}

void Quota::Measure() {
  // Enough for a few segments, so that the drive is not chopped to bits.
  constexpr std::int64_t kUsefulBytes = 256'000'000;
  const std::vector<SpoolFile> files = spool_.List();
  const std::filesystem::space_info disk = std::filesystem::space(spool_.folder());
  auto under_quota = static_cast<std::int64_t>(config_.quota_bytes);
  for (const SpoolFile& file : files) under_quota -= static_cast<std::int64_t>(file.bytes);
  room_bytes_ = std::min(under_quota, static_cast<std::int64_t>(disk.available - config_.keep_free_bytes));

  const auto tenth = static_cast<std::int64_t>(std::min<std::uint64_t>(config_.quota_bytes, disk.capacity) / 10);
  const std::int64_t needed = full_ ? std::min(kUsefulBytes, tenth) : 1;
  for (const SpoolFile& file : files) {
    std::error_code stays;
    if (room_bytes_ < needed && file.kind == FileKind::kRejected &&
        std::filesystem::remove(spool_.PathOf(file), stays)) {
      room_bytes_ += static_cast<std::int64_t>(file.bytes);
      ++segments_deleted_;
    }
  }
  full_ = room_bytes_ < needed;
}

}  // namespace roadweave::agent
