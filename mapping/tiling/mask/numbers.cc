#include "mapping/tiling/mask/numbers.h"

#include <stdexcept>

#include <zstd.h>

// Protobuf's zigzag varints, and then zstd.
namespace roadweave::tile {
namespace {

constexpr int kZstdLevel = 1;
constexpr std::size_t kLongestVarint = 5;
constexpr std::uint32_t kMoreFollows = 0x80;

}  // namespace

std::string PackNumbers(std::span<const std::int32_t> numbers) {
  std::string varints;
  for (const std::int32_t number : numbers) {
    std::uint32_t rest = static_cast<std::uint32_t>(number) << 1 ^ static_cast<std::uint32_t>(number >> 31);
    for (; rest >= kMoreFollows; rest >>= 7) varints += static_cast<char>(rest | kMoreFollows);
    varints += static_cast<char>(rest);
  }
  std::string packed(ZSTD_compressBound(varints.size()), '\0');
  const std::size_t size = ZSTD_compress(packed.data(), packed.size(), varints.data(), varints.size(), kZstdLevel);
  if (ZSTD_isError(size)) throw std::runtime_error(ZSTD_getErrorName(size));
  packed.resize(size);
  return packed;
}

std::vector<std::int32_t> UnpackNumbers(std::string_view packed, std::size_t most) {
  const std::size_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());
  std::vector<std::uint8_t> varints(size <= kLongestVarint * most ? size : 0);
  if (varints.size() != size || ZSTD_decompress(varints.data(), size, packed.data(), packed.size()) != size) {
    throw std::runtime_error("an overlay of a tile is damaged");
  }

  std::vector<std::int32_t> numbers;
  numbers.reserve(size);
  std::uint32_t zigzag = 0;
  std::uint32_t weight = 1;
  for (const std::uint8_t byte : varints) {
    zigzag += byte % kMoreFollows * weight;
    weight *= kMoreFollows;
    if (byte >= kMoreFollows) continue;
    numbers.push_back(static_cast<std::int32_t>(zigzag >> 1 ^ -(zigzag & 1)));
    zigzag = 0;
    weight = 1;
  }
  return numbers;
}

}  // namespace roadweave::tile
