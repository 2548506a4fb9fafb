#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace roadweave::agent {

// Throws std::system_error for errno.
[[noreturn]] void ThrowErrno(const std::string& doing);

// An open file, device or socket. Every failure is a std::system_error that names it.
class Descriptor {
 public:
  // Takes the result of the call that opened it.
  Descriptor(int fd, std::string name);
  Descriptor(const std::filesystem::path& path, int flags);
  ~Descriptor();
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)), name_(std::move(other.name_)) {}
  Descriptor& operator=(Descriptor&&) = delete;

  int fd() const { return fd_; }
  const std::string& name() const { return name_; }

  void Write(std::string_view bytes) const;
  // Sets the disk to work without waiting for it, so that the next Sync has little left to do.
  void StartWriteBack() const;
  // Returns once what was written is on the disk itself.
  void Sync() const;
  // False if nothing came. A hang-up counts as something, which the next read reports.
  bool WaitForInput(double timeout_s) const;

 private:
  int fd_;
  std::string name_;
};

std::string ReadWholeFile(const std::filesystem::path& file);

// Makes the folder's new, renamed and removed entries survive a power cut.
void SyncFolder(const std::filesystem::path& folder);

// After a power cut the file has its old content or all of the new.
void ReplaceFile(const std::filesystem::path& file, std::string_view content);
inline constexpr std::string_view kUnfinishedSuffix = ".unfinished";

}  // namespace roadweave::agent
