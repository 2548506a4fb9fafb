#include "store/bytea.h"

namespace roadweave::store {
namespace {

constexpr std::string_view kHexPrefix = "\\x";
constexpr std::string_view kHexDigits = "0123456789abcdef";

}  // namespace

std::string ToBytea(std::string_view bytes) {
  std::string hex(kHexPrefix);
  for (const unsigned char byte : bytes) {
    hex += kHexDigits[byte / 16];
    hex += kHexDigits[byte % 16];
  }
  return hex;
}

std::string BytesIn(const Row& row, std::string_view column) {
  const std::string hex = row.Text(column);
  if (!hex.starts_with(kHexPrefix)) throw std::runtime_error("the database's bytea_output must be hex");
  const auto digit = [&](std::size_t i) { return hex[i] <= '9' ? hex[i] - '0' : hex[i] - 'a' + 10; };
  std::string bytes;
  for (std::size_t i = kHexPrefix.size(); i + 1 < hex.size(); i += 2) {
    bytes += static_cast<char>(16 * digit(i) + digit(i + 1));
  }
  return bytes;
}

}  // namespace roadweave::store
