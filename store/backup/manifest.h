#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace roadweave::backups {

// What a backup consists of. It is written last, so a folder without one holds no backup.
struct Manifest {
  struct Blob {
    std::uint64_t size = 0;
    std::string sha256;

    bool operator==(const Blob&) const = default;
  };

  // When the database was first migrated, in Unix microseconds, which tells one installation from another.
  std::int64_t origin = 0;
  std::int64_t schema = 0;
  // The name of pg_dump's file.
  std::string dump;
  // By key.
  std::map<std::string, Blob> blobs;

  bool operator==(const Manifest&) const = default;
};

// Where in the backup's folder a blob's copy lies.
inline std::string CopyOf(const std::string& key) { return "blobs/" + key; }

std::string FormatManifest(const Manifest& manifest);

// Throws InputError if the text is damaged, cut short or from a newer release. No name in the result leads out of the
// backup's folder.
Manifest ParseManifest(std::string_view text);

}  // namespace roadweave::backups
