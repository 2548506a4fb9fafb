#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace roadweave::osm {

// A temporary file with no name, so that it goes however the process ends. Many threads may read it at once.
class SpillFile {
 public:
  SpillFile();
  ~SpillFile();
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;

  // Returns where the bytes start.
  std::int64_t Append(std::span<const unsigned char> bytes);
  void Read(std::int64_t offset, std::span<std::byte> bytes) const;

 private:
  int descriptor_;
  std::int64_t size_ = 0;
};

}  // namespace roadweave::osm
