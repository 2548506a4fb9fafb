#pragma once

#include <bit>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <type_traits>

namespace roadweave::reconstruction {

static_assert(std::endian::native == std::endian::little, "TIFF and LAS files are written in the machine's byte order");

template <typename... Numbers>
  requires(std::is_arithmetic_v<Numbers> && ...)
void AppendBytes(std::string& bytes, Numbers... numbers) {
  (bytes.append(reinterpret_cast<const char*>(&numbers), sizeof numbers), ...);
}

// A new file. Every failure, such as a full disk, throws std::system_error with the file's name.
class BinaryFile {
 public:
  explicit BinaryFile(std::filesystem::path path);

  void Write(std::string_view bytes);
  void Rewind();
  void Close();

 private:
  void Check() const;

  std::filesystem::path path_;
  std::ofstream stream_;
};

void WriteWholeFile(const std::filesystem::path& path, std::string_view bytes);

}  // namespace roadweave::reconstruction
