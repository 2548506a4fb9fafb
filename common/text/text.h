#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace roadweave {

// A month of fixes at ten a second.
inline constexpr std::uintmax_t kMostLogBytes = std::uintmax_t{1} << 30;
// For YAML.
inline constexpr std::uintmax_t kMostSettingsBytes = std::uintmax_t{4} << 20;

// The text as UTF-8 with lines that end in '\n', whether it was saved as UTF-8, UTF-16, UTF-32 or Windows-1252, and
// with whichever line ends.
std::string DecodeText(std::string bytes);

// A file, decoded. Throws InputError if it cannot be read or is too large.
std::string ReadText(const std::filesystem::path& file, std::uintmax_t most_bytes = kMostLogBytes);

// Removes the first line from `text` and returns it.
std::string_view TakeLine(std::string_view& text);

std::string_view Trim(std::string_view text);
std::string Lowercase(std::string_view text);

// A finite number that fills the text. The decimal mark is a point or a comma.
std::optional<double> ParseNumber(std::string_view text);

// Whether it is written like 1,180 or 12.500, in which the mark could also part the thousands.
bool CouldBeGrouped(std::string_view number);

// Users' text in quotes, shortened and without control characters, so that a message stays one line.
std::string Quote(std::string_view text);

// "did you mean 'x'?" if one of `known` is a slip of the finger away from `word`, else a list of them all.
std::string Suggest(std::string_view word, std::span<const std::string_view> known);

}  // namespace roadweave
