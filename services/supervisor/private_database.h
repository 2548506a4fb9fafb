#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "common/daemon/child.h"
#include "services/supervisor/data_folder.h"

namespace roadweave::supervisor {

// The database of a data folder, for a command other than `up`. Unless `up` is running there, it is started, or even
// made, for as long as this lives.
class PrivateDatabase {
 public:
  explicit PrivateDatabase(const std::filesystem::path& data);

  // Good for this process and its children.
  std::string address() const;

 private:
  bool Answers() const;

  // The path of a socket may have only about 100 bytes, so it leads through this.
  std::shared_ptr<std::FILE> open_folder_;
  std::optional<DataFolder> claim_;
  std::optional<subprocess::Child> server_;
};

}  // namespace roadweave::supervisor
