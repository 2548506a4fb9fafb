#include "mapping/export/binary_file.h"

#include <cerrno>
#include <system_error>
#include <utility>

namespace roadweave::reconstruction {

BinaryFile::BinaryFile(std::filesystem::path path) : path_(std::move(path)), stream_(path_, std::ios::binary) {
  Check();
}

void BinaryFile::Write(std::string_view bytes) {
  stream_.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  Check();
}

void BinaryFile::Rewind() {
  stream_.seekp(0);
  Check();
}

void BinaryFile::Close() {
  stream_.close();
  Check();
}

void BinaryFile::Check() const {
  if (stream_.fail()) throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
}

void WriteWholeFile(const std::filesystem::path& path, std::string_view bytes) {
  BinaryFile file(path);
  file.Write(bytes);
  file.Close();
}

}  // namespace roadweave::reconstruction
