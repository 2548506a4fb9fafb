#include "common/text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <system_error>
#include <utility>
#include <vector>

#include <fmt/format.h>

namespace roadweave {
namespace {

// Takes out the marks between thousands, as in 1,234.5, 1.234.567 or 1 234. One lone point or comma is a decimal mark.
std::string Ungrouped(std::string number) {
  const std::size_t first = number.find_first_not_of("-0123456789");
  if (first == 0 || first > 4) return number;
  const std::string mark = number.substr(first, number.compare(first, 2, "\u00a0") == 0 ? 2 : 1);
  if (mark == "." || mark == ",") {
    if (number.find_first_of(".,", first + 1) == std::string::npos) return number;
  } else if (mark != " " && mark != "'" && mark != "\u00a0") {
    return number;
  }
  std::string plain = number.substr(0, first);
  std::string_view rest = std::string_view(number).substr(first);
  for (; rest.starts_with(mark); rest.remove_prefix(3)) {
    rest.remove_prefix(mark.size());
    if (std::min(rest.find_first_not_of("0123456789"), rest.size()) != 3) return number;
    plain += rest.substr(0, 3);
  }
  return plain += rest;
}

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1])}));
    }
  }
  return row.back();
}

}  // namespace

std::string_view TakeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

std::string_view Trim(std::string_view text) {
  const auto is_plain = [](char letter) { return letter > ' ' && letter <= '~'; };
  for (std::size_t before = 0; before != text.size();) {
    if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) break;
    before = text.size();
    for (const std::string_view blank : {" ", "\t", "\n", "\r", "\x1a", "\u00a0", "\u200b", "\ufeff"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string Lowercase(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::optional<double> ParseNumber(std::string_view text) {
  constexpr std::string_view kMinusSign = "\u2212";
  std::string digits(Trim(text));
  if (digits.starts_with('+')) digits.erase(0, 1);
  if (digits.starts_with(kMinusSign)) digits.replace(0, kMinusSign.size(), "-");
  digits = Ungrouped(std::move(digits));
  std::ranges::replace(digits, ',', '.');
  double number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (error != std::errc() || end != digits.data() + digits.size() || !std::isfinite(number)) return std::nullopt;
  return number;
}

bool CouldBeGrouped(std::string_view number) {
  constexpr std::string_view kAnyDigit = "0123456789";
  const std::size_t first = number.find_first_not_of("+-\u2212");
  number.remove_prefix(std::min(first, number.size()));
  const std::size_t mark = number.find_first_not_of(kAnyDigit);
  return mark >= 1 && mark <= 3 && mark + 4 == number.size() && number.find_last_not_of(kAnyDigit) == mark &&
         (number[mark] == '.' || number[mark] == ',') && number[0] != '0';
}

std::string Quote(std::string_view text) {
  constexpr std::size_t kMaxBytes = 60;
  std::size_t length = std::min(text.size(), kMaxBytes);
  while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80) --length;  // Keeps characters whole.
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(shown, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, '?');
  return fmt::format("'{}{}'", shown, length < text.size() ? "..." : "");
}

std::string Suggest(std::string_view word, std::span<const std::string_view> known) {
  const std::string lower = Lowercase(word);
  const auto distance = [&](std::string_view name) {
    return lower.size() > 2 && name.starts_with(lower) ? 1 : EditDistance(lower, Lowercase(name));
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  if (nearest != known.end() && distance(*nearest) <= std::min<std::size_t>(2, nearest->size() / 2)) {
    return fmt::format("did you mean {}?", Quote(*nearest));
  }
  return fmt::format("use one of: {}", fmt::join(known, ", "));
}

}  // namespace roadweave
