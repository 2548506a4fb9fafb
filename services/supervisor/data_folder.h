#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace roadweave::supervisor {

// The folder that holds a whole system, with the ports that the system uses, claimed for as long as this lives.
class DataFolder {
 public:
  // Makes the folder if need be. Throws InputError if it cannot be written to, or another system is running in it.
  explicit DataFolder(const std::filesystem::path& path);
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  // Absolute.
  const std::filesystem::path& path() const { return path_; }
  // For what means nothing once the system has stopped. It starts empty.
  std::filesystem::path run_folder() const { return path_ / "run"; }

  // Writes a file that only this user can read, unless it is there already.
  void EnsureSecret(const std::string& name, const std::string& secret) const;

  // Holds HOST:PORT for a child, which may die and come back, and notes it in run/NAME.address. Port 0 takes any free
  // one. Returns the address. Throws InputError if something else listens there.
  std::string Reserve(const std::string& name, const std::string& address);

 private:
  std::filesystem::path path_;
  std::vector<int> descriptors_;
};

}  // namespace roadweave::supervisor
