#include "common/blob/blob_store.h"

#include <filesystem>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <unistd.h>

#include "common/checksum/sha256.h"
#include "common/error/input_error.h"

namespace roadweave {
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

  void Sync() const { Require(fsync(fd_) == 0, "sync"); }

 private:
  void Require(bool succeeded, std::string_view verb) const {
    if (!succeeded)
      throw std::system_error(errno, std::generic_category(), fmt::format("cannot {} {}", verb, path_.string()));
  }

  fs::path path_;
  int fd_;
};

class DiskBlobStore : public BlobStore {
 public:
  explicit DiskBlobStore(fs::path root) : root_(std::move(root)) {}

  void Put(const std::string& key, std::string_view bytes) override {
    const fs::path path = PathOf(key);
    const fs::path unfinished = path.string() + ".unfinished";
    fs::create_directories(path.parent_path());
    try {
      const OpenFile file(unfinished, O_WRONLY | O_CREAT | O_TRUNC);
      file.Write(bytes);
      file.Sync();
      fs::rename(unfinished, path);
    } catch (const std::exception&) {
      std::error_code ignored;
      fs::remove(unfinished, ignored);
      throw;
    }
    // A name is durable only once its folder is, and another writer may have made that folder a moment ago.
    for (fs::path name = key; !name.empty();) {
      name = name.parent_path();
      OpenFile(root_ / name, O_RDONLY | O_DIRECTORY).Sync();
    }
  }

  std::string Get(const std::string& key) const override { return GetPart(key, 0, fs::file_size(PathOf(key))); }

  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override {
    return OpenFile(PathOf(key), O_RDONLY).Read(offset, size);
  }

  void Remove(const std::string& key) override {
    fs::remove(PathOf(key));
    fs::remove(PathOf(key + ".unfinished"));
  }

 private:
  fs::path PathOf(const std::string& key) const {
    if (key.empty() || key.starts_with('/') || key.find("..") != std::string::npos) {
      throw std::invalid_argument("not a blob key: " + key);
    }
    return root_ / key;
  }

  fs::path root_;
};

}  // namespace

std::unique_ptr<BlobStore> OpenBlobStore(const std::string& location) {
  if (location.find("://") != std::string::npos) throw InputError("--blobs must be a folder, not {}", location);
  std::error_code error;
  fs::create_directories(location, error);
  if (error) throw InputError("cannot use {} for --blobs: {}", location, error.message());
  return std::make_unique<DiskBlobStore>(location);
}

std::string NewBlobKey(std::string_view folder) {
  // The first two digits make a subfolder, so that no folder grows very large.
  return fmt::format("{}/{}/{}", folder, RandomHex(1), RandomHex(15));
}

}  // namespace roadweave
