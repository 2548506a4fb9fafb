#include "services/tiles/folder_cache.h"

#include <fstream>
#include <map>
#include <utility>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/telemetry/log.h"

namespace roadweave::tiles {
namespace {

constexpr std::string_view kCachedExtension = ".rwtile";
// A file takes whole blocks of a disk.
constexpr std::uint64_t kDiskBlockBytes = 4096;

std::string FileNameOf(const std::string& key) { return Sha256(key).append(kCachedExtension); }

}  // namespace

FolderCache::FolderCache(std::filesystem::path folder, std::uint64_t capacity_bytes)
    : folder_(std::move(folder)), capacity_bytes_(folder_.empty() ? 0 : capacity_bytes) {
  if (folder_.empty()) return;
  std::multimap<std::filesystem::file_time_type, std::pair<std::string, std::uint64_t>> oldest_first;
  try {
    std::filesystem::create_directories(folder_);
    for (const auto& file : std::filesystem::directory_iterator(folder_)) {
      // Another replica may remove it meanwhile.
      std::error_code gone;
      const std::uint64_t size = file.file_size(gone);
      if (gone || file.path().extension() != kCachedExtension) continue;
      oldest_first.insert({file.last_write_time(gone), {file.path().filename(), size}});
    }
  } catch (const std::filesystem::filesystem_error& error) {
    throw InputError("cannot use {} for --cache-folder: {}", folder_.string(), error.code().message());
  }
  for (const auto& [written, file] : oldest_first) NoteUse(file.first, file.second);
}

std::optional<std::string> FolderCache::Get(const std::string& key) {
  if (capacity_bytes_ == 0) return std::nullopt;
  const std::string name = FileNameOf(key);
  std::ifstream file(folder_ / name, std::ios::binary | std::ios::ate);
  if (!file) return std::nullopt;
  std::string value(static_cast<std::size_t>(file.tellg()), '\0');
  if (!file.seekg(0).read(value.data(), std::ssize(value))) return std::nullopt;
  NoteUse(name, value.size());
  return value;
}

void FolderCache::Put(const std::string& key, std::string_view value) {
  if (capacity_bytes_ == 0) return;
  // An operator may have removed it to make room.
  std::error_code ignored;
  std::filesystem::create_directory(folder_, ignored);
  const std::string name = FileNameOf(key);
  if (!(std::ofstream(folder_ / name, std::ios::binary) << value << std::flush)) {
    logging::Warning("a tile could not be kept; check that the cache's folder has room",
                     {{"folder", folder_.string()}});
  }
  NoteUse(name, value.size());
}

void FolderCache::NoteUse(const std::string& name, std::uint64_t size) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = index_.find(name); known != index_.end()) {
    total_bytes_ -= known->second->bytes_on_disk;
    files_.erase(known->second);
  }
  files_.push_front({name, (size / kDiskBlockBytes + 1) * kDiskBlockBytes});
  index_[name] = files_.begin();
  total_bytes_ += files_.front().bytes_on_disk;

  for (; total_bytes_ > capacity_bytes_; files_.pop_back()) {
    std::error_code ignored;
    std::filesystem::remove(folder_ / files_.back().name, ignored);
    total_bytes_ -= files_.back().bytes_on_disk;
    index_.erase(files_.back().name);
  }
}

}  // namespace roadweave::tiles
