#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace roadweave {

// A name or a message as it is if it is UTF-8, and otherwise taken for Windows-1252. Files' names may be any bytes, but
// protobuf and JSON carry only UTF-8.
std::string AsUtf8(std::string bytes);

// A file's bytes, not decoded. A recorder that loses power leaves zeros at the end, of which at most a few are kept.
// Throws InputError if it cannot be read or is too large.
std::string ReadUnpadded(const std::filesystem::path& file, std::uintmax_t most_bytes);

}  // namespace roadweave
