#pragma once

#include <cstdint>
#include <filesystem>
#include <list>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

namespace roadweave::tiles {

// Values as files in a folder, which outlast the process. The least recently used go once the files that it knows take
// more than the capacity. Other files in the folder are left alone, and a failing disk costs only time.
class FolderCache {
 public:
  // If `folder` is empty or the capacity 0, nothing is kept. Throws InputError if the folder cannot be made.
  FolderCache(std::filesystem::path folder, std::uint64_t capacity_bytes);

  std::optional<std::string> Get(const std::string& key);
  void Put(const std::string& key, std::string_view value);

 private:
  struct File {
    std::string name;
    std::uint64_t bytes_on_disk = 0;
  };

  // Makes a file the most recently used, and removes those that no longer fit.
  void NoteUse(const std::string& name, std::uint64_t size);

  std::filesystem::path folder_;
  std::uint64_t capacity_bytes_;
  std::mutex mutex_;
  // The most recently used first.
  std::list<File> files_;
  std::unordered_map<std::string, std::list<File>::iterator> index_;
  std::uint64_t total_bytes_ = 0;
};

}  // namespace roadweave::tiles
