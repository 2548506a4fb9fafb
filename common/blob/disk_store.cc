#include <filesystem>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/blob/stores.h"

namespace roadweave::blob {
namespace {

namespace fs = std::filesystem;

class OpenFile {
 public:
  OpenFile(fs::path path, int flags) : path_(std::move(path)), fd_(open(path_.c_str(), flags | O_CLOEXEC, 0640)) {
    Require(fd_ >= 0, "open");
  }
  ~OpenFile() { close(fd_); }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  void Write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = write(fd_, bytes.data(), bytes.size());
      Require(written > 0, "write");
      bytes.remove_prefix(written);
    }
  }

  std::string Read(std::uint64_t offset, std::uint64_t size) const {
    std::string bytes(size, '\0');
    for (std::uint64_t done = 0; done < size;) {
      const ssize_t got = pread(fd_, bytes.data() + done, size - done, offset + done);
      Require(got >= 0, "read");
      if (got == 0) throw std::runtime_error(path_.string() + " is shorter than its record says");
      done += got;
    }
    return bytes;
  }

  // NOLINTNEXTLINE(clang-analyzer-unix.StdCLibraryFunctions): it does not see that the constructor throws.
  void Sync() const { Require(fsync(fd_) == 0, "sync"); }

 private:
  void Require(bool succeeded, std::string_view verb) const {
    if (!succeeded)
      throw std::system_error(errno, std::generic_category(), fmt::format("cannot {} {}", verb, path_.string()));
  }

  fs::path path_;
  int fd_;
};

class DiskBlobStore : public PlainStore {
 public:
  explicit DiskBlobStore(fs::path root) : root_(std::move(root)) {}

  void Put(const std::string& key, std::string_view bytes) override {
    const fs::path path = PathOf(key);
    // Of its own, since a retry may overtake a writer that is only slow.
    const fs::path unfinished = fmt::format("{}.{}.unfinished", path.string(), RandomHex(4));
    try {
      fs::create_directories(path.parent_path());
      const OpenFile file(unfinished, O_WRONLY | O_CREAT | O_EXCL);
      file.Write(bytes);
      file.Sync();
      fs::rename(unfinished, path);
    } catch (const std::system_error& error) {
      std::error_code ignored;
      fs::remove(unfinished, ignored);
      if (error.code().value() == ENOSPC || error.code().value() == EDQUOT) throw BlobsUnavailable(error.what());
      throw;
    }
    // A name is durable only once its folder is, and another writer may have made that folder a moment ago.
    for (fs::path name = key; !name.empty();) {
      name = name.parent_path();
      OpenFile(root_ / name, O_RDONLY | O_DIRECTORY).Sync();
    }
  }

  std::string Get(const std::string& key) const override { return GetPart(key, 0, Size(key)); }

  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override {
    if (const std::uint64_t whole = Size(key); offset > whole || size > whole - offset) ThrowTooShort(key);
    try {
      return OpenFile(PathOf(key), O_RDONLY).Read(offset, size);
    } catch (const std::system_error& error) {
      if (error.code() == std::errc::no_such_file_or_directory) throw BlobMissing(key);
      // A bad sector, or a file system's own checksum.
      if (error.code() == std::errc::io_error) throw BlobDamaged(key, "cannot be read from its disk");
      throw;
    }
  }

  void Remove(const std::string& key) override { fs::remove(PathOf(key)); }

  std::uint64_t Size(const std::string& key) const override {
    std::error_code error;
    const std::uint64_t size = fs::file_size(PathOf(key), error);
    if (error == std::errc::no_such_file_or_directory) throw BlobMissing(key);
    if (error) throw std::system_error(error, "cannot read " + PathOf(key).string());
    return size;
  }

  void List(const std::string& prefix, const std::function<void(const BlobInfo&)>& visit) const override {
    const fs::path folder = prefix.empty() ? root_ : PathOf(prefix).parent_path();
    if (!fs::is_directory(folder)) return;
    // A volume's lost+found is closed to all but root.
    for (const auto& entry : fs::recursive_directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
      const std::string key = entry.path().lexically_relative(root_);
      struct stat file = {};
      if (!key.starts_with(prefix) || stat(entry.path().c_str(), &file) != 0 || !S_ISREG(file.st_mode)) continue;
      const auto written =
          std::chrono::system_clock::from_time_t(file.st_mtim.tv_sec) + std::chrono::nanoseconds(file.st_mtim.tv_nsec);
      visit({key, static_cast<std::uint64_t>(file.st_size), std::chrono::system_clock::now() - written});
    }
  }

  std::optional<std::uint64_t> FreeBytes() const override { return fs::space(root_).available; }

 private:
  fs::path PathOf(const std::string& key) const {
    RequireKey(key);
    return root_ / key;
  }

  fs::path root_;
};

}  // namespace
}  // namespace roadweave::blob

std::unique_ptr<roadweave::PlainStore> roadweave::OpenPlainFolder(const std::string& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw InputError("cannot use {} for --blobs: {}", folder, error.message());
  return std::make_unique<blob::DiskBlobStore>(folder);
}
