#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace roadweave::drive {

// A file as UTF-8 with lines that end in '\n', whether it was saved as UTF-8, UTF-16 or Windows-1252, and with
// whichever line ends. Throws InputError if it cannot be read.
std::string ReadText(const std::filesystem::path& file);

// Removes the first line from `text` and returns it.
std::string_view TakeLine(std::string_view& text);

std::string_view Trim(std::string_view text);
std::string Lowercase(std::string_view text);

// A finite number that fills the text. The decimal mark is a point or a comma.
std::optional<double> ParseNumber(std::string_view text);

// Users' text in quotes, shortened and without control characters, so that a message stays one line.
std::string Quote(std::string_view text);

// "did you mean 'x'?" if one of `known` is a slip of the finger away from `word`, else a list of them all.
std::string Suggest(std::string_view word, std::span<const std::string_view> known);

}  // namespace roadweave::drive
