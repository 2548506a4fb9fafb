#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "cli/settings.h"
#include "services/supervisor/private_database.h"

namespace roadweave::cli {

// Where a system's database and blobs are, for the commands that go to them directly.
struct InstallationFlags {
  std::filesystem::path data;
  std::string database;
  BlobFlags blobs;

  void AddTo(CLI::App& command);
  bool IsGiven() const { return !data.empty() || !database.empty(); }
  // Throws InputError if --data names a folder that `up` has never used.
  void RequireUsedDataFolder() const;
};

// The stores of `up`'s folder, whether that is running or not, or else those of a cluster.
class Installation {
 public:
  explicit Installation(InstallationFlags flags);

  const std::string& address() const { return address_; }
  BlobStore& blobs() const { return *blobs_; }

 private:
  std::optional<supervisor::PrivateDatabase> database_;
  std::string address_;
  std::unique_ptr<BlobStore> blobs_;
};

}  // namespace roadweave::cli
