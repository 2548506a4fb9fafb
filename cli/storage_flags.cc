#include "cli/storage_flags.h"

namespace roadweave::cli {

void StorageFlags::AddTo(CLI::App& command) {
  command.add_option("--min-free-mb", min_free_mb, "Put uploads off while the blobs' disk has less room than this")
      ->check(CLI::Range(0.0, 1e12))
      ->capture_default_str();
  command.add_option("--storage-limit-gb", limit_gb, "Put uploads off while the blobs take more than this")
      ->check(CLI::Range(0.0, 1e9));
}

void StorageFlags::PassOn(std::vector<std::string>& words) const {
  words.push_back(fmt::format("--min-free-mb={}", min_free_mb));
  if (limit_gb) words.push_back(fmt::format("--storage-limit-gb={}", *limit_gb));
}

ingestion::StorageLimits StorageFlags::Limits() const {
  ingestion::StorageLimits limits = {.least_free_bytes = static_cast<std::uint64_t>(1e6 * min_free_mb)};
  if (limit_gb) limits.most_used_bytes = static_cast<std::uint64_t>(1e9 * *limit_gb);
  return limits;
}

void RetentionFlags::AddTo(CLI::App& command) {
  command
      .add_option("--keep-frames-days", keep_frames_days,
                  "Drop a mapped drive's raw frames this long after their upload; by default they stay")
      ->check(CLI::Range(0.0, 36500.0));
  command
      .add_option("--keep-passes", keep_passes,
                  "Keep only this many passes of each lane in full detail, and the older ones round their defects; by "
                  "default all stay full")
      ->check(CLI::Range(1, 10000));
}

void RetentionFlags::PassOn(std::vector<std::string>& words) const {
  if (keep_frames_days) words.push_back(fmt::format("--keep-frames-days={}", *keep_frames_days));
  if (keep_passes) words.push_back(fmt::format("--keep-passes={}", *keep_passes));
}

std::optional<std::chrono::duration<double>> RetentionFlags::KeepFrames() const {
  if (!keep_frames_days) return std::nullopt;
  return *keep_frames_days * std::chrono::days(1);
}

}  // namespace roadweave::cli
