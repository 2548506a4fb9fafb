#pragma once

#include <cstdint>
#include <string_view>

namespace roadweave {

// The version that this release writes into every stored message, and the newest that it reads.
inline constexpr std::uint32_t kFormatVersion = 1;

// Throws InputError, naming `what`, for a message with no version or with one from a newer release.
void RequireReadableVersion(std::uint32_t version, std::string_view what);

}  // namespace roadweave
