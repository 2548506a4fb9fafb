#include "mapping/priors/osm/spill_file.h"

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <system_error>

#include <fcntl.h>
#include <unistd.h>

namespace roadweave::osm {
namespace {

[[noreturn]] void FailToSpill() {
  throw std::system_error(errno, std::generic_category(),
                          "cannot keep the index of roads in the temporary folder; set TMPDIR to one with room");
}

int OpenNameless() {
  std::string name = std::filesystem::temp_directory_path() / "roadweave-roads-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor < 0) FailToSpill();
  unlink(name.c_str());
  return descriptor;
}

}  // namespace

SpillFile::SpillFile() : descriptor_(OpenNameless()) {}

SpillFile::~SpillFile() { close(descriptor_); }

std::int64_t SpillFile::Append(std::span<const unsigned char> bytes) {
  const std::int64_t start = size_;
  while (!bytes.empty()) {
    const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), size_);
    if (written < 0) FailToSpill();
    size_ += written;
    bytes = bytes.subspan(written);
  }
  return start;
}

void SpillFile::Read(std::int64_t offset, std::span<std::byte> bytes) const {
  if (pread(descriptor_, bytes.data(), bytes.size(), offset) != std::ssize(bytes)) FailToSpill();
}

}  // namespace roadweave::osm
