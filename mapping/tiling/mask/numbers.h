#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roadweave::tile {

// Codes numbers without loss, in few bits each if most are near 0.
std::string PackNumbers(std::span<const std::int32_t> numbers);
// Throws if the bytes are damaged, or hold many more than `most` numbers.
std::vector<std::int32_t> UnpackNumbers(std::string_view packed, std::size_t most);

}  // namespace roadweave::tile
