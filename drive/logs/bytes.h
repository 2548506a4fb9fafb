#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace roadweave::drive {

// A number in a binary message, with its lowest byte first. 0 past the end.
template <typename Number>
Number LittleEndianAt(std::string_view bytes, std::size_t at) {
  static_assert(std::endian::native == std::endian::little);
  Number number{};
  if (at + sizeof number <= bytes.size()) std::memcpy(&number, bytes.data() + at, sizeof number);
  return number;
}

// An unsigned one of up to eight bytes, with its highest first. 0 past the end.
inline std::uint64_t BigEndianAt(std::string_view bytes, std::size_t at, std::size_t size) {
  std::uint64_t number = 0;
  if (at + size > bytes.size()) return 0;
  for (const unsigned char byte : bytes.substr(at, size)) number = number << 8 | byte;
  return number;
}

}  // namespace roadweave::drive
