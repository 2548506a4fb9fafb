#include "edge-agent/system/descriptor.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <system_error>

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace roadweave::agent {

void ThrowErrno(const std::string& doing) { throw std::system_error(errno, std::generic_category(), doing); }

Descriptor::Descriptor(int fd, std::string name) : fd_(fd), name_(std::move(name)) {
  if (fd_ < 0) ThrowErrno("cannot open " + name_);
}

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : Descriptor(open(path.c_str(), flags | O_CLOEXEC, 0640), path.string()) {}

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

void Descriptor::Write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(write(fd_, bytes.data(), bytes.size()));
    if (written < 0) ThrowErrno("cannot write to " + name_);
    bytes.remove_prefix(written);
  }
}

void Descriptor::StartWriteBack() const { sync_file_range(fd_, 0, 0, SYNC_FILE_RANGE_WRITE); }

void Descriptor::Sync() const {
  if (fsync(fd_) != 0) ThrowErrno("cannot flush " + name_);
}

bool Descriptor::WaitForInput(double timeout_s) const {
  pollfd wanted{.fd = fd_, .events = POLLIN};
  return poll(&wanted, 1, static_cast<int>(std::ceil(1000 * std::max(timeout_s, 0.0)))) > 0;
}

std::string ReadWholeFile(const std::filesystem::path& file) {
  std::string content(std::filesystem::file_size(file), '\0');
  const Descriptor in(file, O_RDONLY);
  for (std::size_t done = 0; done < content.size();) {
    const ssize_t count = TEMP_FAILURE_RETRY(read(in.fd(), &content[done], content.size() - done));
    if (count < 0) ThrowErrno("cannot read " + in.name());
    if (count == 0) content.resize(done);
    done += count;
  }
  return content;
}

void SyncFolder(const std::filesystem::path& folder) { Descriptor(folder, O_RDONLY | O_DIRECTORY).Sync(); }

void ReplaceFile(const std::filesystem::path& file, std::string_view content) {
  const std::filesystem::path unfinished = file.string().append(kUnfinishedSuffix);
  try {
    const Descriptor out(unfinished, O_WRONLY | O_CREAT | O_TRUNC);
    out.Write(content);
    out.Sync();
  } catch (const std::system_error&) {
    unlink(unfinished.c_str());
    throw;
  }
  std::filesystem::rename(unfinished, file);
  SyncFolder(file.parent_path());
}

}  // namespace roadweave::agent
