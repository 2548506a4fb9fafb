#include "drive/logs/degrees.h"

#include <cmath>
#include <string>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "common/text/text.h"

namespace roadweave::drive {

std::optional<double> ParseDegrees(std::string_view text, std::string_view sides) {
  if (const std::optional<double> plain = ParseNumber(text)) return plain;
  std::string rest = absl::AsciiStrToUpper(std::string(Trim(text)));
  const std::size_t side = rest.find_first_of(sides);
  const bool has_side = !rest.empty() && (side == 0 || side == rest.size() - 1);
  const bool is_far_side = has_side && rest[side] == sides[1];
  if (has_side) rest.erase(side, 1);

  const std::vector<std::string> parts = absl::StrSplit(
      absl::StrReplaceAll(
          rest, {{"°", " "}, {"º", " "}, {"'", " "}, {"’", " "}, {"′", " "}, {"\"", " "}, {"”", " "}, {"″", " "}}),
      ' ', absl::SkipEmpty());
  const std::optional<double> whole = parts.empty() || parts.size() > 3 ? std::nullopt : ParseNumber(parts[0]);
  if (!whole || (has_side && std::signbit(*whole) && !is_far_side)) return std::nullopt;
  double degrees = std::abs(*whole);
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const std::optional<double> sixtieths = ParseNumber(parts[i]);
    const bool follows_fraction = parts[i - 1].find_first_of(".,") != std::string::npos;
    if (!sixtieths || *sixtieths < 0 || *sixtieths > 60 || follows_fraction) return std::nullopt;
    degrees += *sixtieths / std::pow(60, i);
  }
  return is_far_side || std::signbit(*whole) ? -degrees : degrees;
}

}  // namespace roadweave::drive
