#include "common/text/csv_table.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave {
namespace {

constexpr std::array<std::string_view, 14> kUnitSuffixes = {"m",   "ft",  "s",   "ms",  "deg", "dps",   "rps",
                                                            "mps", "kmh", "kph", "mph", "kn",  "knots", "utc"};

constexpr std::size_t kLongestLine = 65536;

// Where the quoted cell that opens at `at` closes. A quote that does not close before a separator, within the length of
// a long remark, is a stray one: taking it at its word would swallow the rows after it.
std::optional<std::size_t> ClosingQuote(std::string_view text, std::size_t at, char separator) {
  constexpr std::size_t kLongestQuotation = 4096;
  const std::string_view near = text.substr(0, at + kLongestQuotation);
  for (at = near.find('"', at + 1); at != std::string_view::npos; at = near.find('"', at + 2)) {
    if (near.substr(at).starts_with("\"\"")) continue;
    const std::size_t next = near.find_first_not_of(' ', at + 1);
    const bool ends_cell = next == std::string_view::npos || near[next] == separator || near[next] == '\n';
    return ends_cell ? std::optional(at) : std::nullopt;
  }
  return std::nullopt;
}

// Removes one record from `text`. Quotes may hold separators and line ends.
CsvRow TakeRecord(std::string_view& text, char separator) {
  CsvRow cells(1);
  std::size_t at = 0;
  for (bool blank = true; at < text.size() && text[at] != '\n'; ++at) {
    const char letter = text[at];
    const auto closing = blank && letter == '"' ? ClosingQuote(text, at, separator) : std::nullopt;
    if (letter == separator) {
      cells.emplace_back();
    } else if (closing) {
      for (++at; at < *closing; at += text[at] == '"' ? 2 : 1) cells.back() += text[at];
    } else {
      cells.back() += letter;
    }
    blank = letter == separator || (blank && letter == ' ');
  }
  text.remove_prefix(std::min(at + 1, text.size()));
  for (std::string& cell : cells) cell = std::string(Trim(cell));
  return cells;
}

std::size_t FilledWidth(const CsvRow& row) {
  std::size_t width = row.size();
  while (width > 0 && row[width - 1].empty()) --width;
  return width;
}

}  // namespace

CsvHeadings::CsvHeadings(CsvRow cells) : cells_(std::move(cells)) {
  std::ranges::transform(cells_, std::back_inserter(parsed_), Parse);
}

CsvHeadings::Heading CsvHeadings::Parse(std::string_view cell) {
  Heading heading{.name = Lowercase(cell)};
  const std::size_t bracket = heading.name.find_last_of("([");
  const std::size_t gap = heading.name.find_last_of("_ ");
  if (bracket != std::string::npos) {
    heading.unit = heading.name.substr(bracket + 1, heading.name.find_first_of(")]", bracket) - bracket - 1);
    heading.name.resize(bracket);
  } else if (gap != std::string::npos && std::ranges::count(kUnitSuffixes, heading.name.substr(gap + 1)) > 0) {
    heading.unit = heading.name.substr(gap + 1);
    heading.name.resize(gap);
  }
  std::erase_if(heading.name, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  return heading;
}

std::optional<CsvColumn> CsvHeadings::Find(CsvNames names) const {
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(parsed_, name, &Heading::name);
    if (found != parsed_.end()) return CsvColumn{static_cast<std::size_t>(found - parsed_.begin()), found->unit};
  }
  return std::nullopt;
}

CsvColumn CsvHeadings::Require(CsvNames names) const {
  if (std::optional<CsvColumn> column = Find(names)) return *std::move(column);
  throw InputError("no '{}' column among {}; add it or correct its heading", *names.begin(),
                   Quote(fmt::to_string(fmt::join(cells_, ","))));
}

CsvTable::CsvTable(std::string text, std::filesystem::path file, CsvNames key_names)
    : file_(std::move(file)), text_(std::move(text)) {
  int number = 1;
  for (std::string_view lines = text_; !lines.empty(); ++number) {
    if (TakeLine(lines).size() <= kLongestLine) continue;
    throw InputError("{}:{}: the line is over the limit of {} bytes; check that the file is a table", file_.string(),
                     number, kLongestLine);
  }
  constexpr int kMaxPreambleLines = 100;
  std::string_view rest = text_;
  for (int line = 0; line < kMaxPreambleLines && !rest.empty(); ++line) {
    headings_offset_ = text_.size() - rest.size();
    if (TryHeadings(TakeLine(rest), key_names)) return;
  }
  if (Trim(text_).empty()) throw InputError("{}: the file is empty", file_.string());
  throw InputError("{}: no row of headings has a '{}' column; name the columns in the first row", file_.string(),
                   *key_names.begin());
}

bool CsvTable::TryHeadings(std::string_view line, CsvNames key_names) {
  for (const char separator : {',', ';', '\t', '|'}) {
    std::string_view record = line;
    separator_ = separator;
    CsvRow cells = TakeRecord(record, separator);
    cells.resize(FilledWidth(cells));
    headings_ = CsvHeadings(std::move(cells));
    if (headings_.size() > 1 && headings_.Find(key_names)) return true;
  }
  return false;
}

CsvColumn CsvTable::Require(CsvNames names) const {
  try {
    return headings_.Require(names);
  } catch (const InputError& error) {
    throw InputError("{}: {}", file_.string(), error.what());
  }
}

std::optional<CsvRow> CsvTable::FindRow(const std::function<bool(const CsvRow&)>& wanted) const {
  for (std::string_view rest = std::string_view(text_).substr(headings_offset_); !rest.empty();) {
    CsvRow row = TakeRecord(rest, separator_);
    if (!IsData(row)) continue;
    row.resize(headings_.size());
    if (wanted(row)) return row;
  }
  return std::nullopt;
}

bool CsvTable::IsData(const CsvRow& row) const {
  // Loggers that are restarted write their headings again.
  const CsvRow& cells = headings_.cells();
  const bool is_headings = row.size() >= cells.size() && std::equal(cells.begin(), cells.end(), row.begin());
  return FilledWidth(row) > 0 && !row[0].starts_with('#') && !is_headings;
}

void CsvTable::ForEachRow(Dropped& dropped, const std::function<void(const CsvRow&)>& visit) const {
  // A few bad rows are damage, and must not cost the drive. More are a mistake that the user should put right.
  constexpr int kMostUnreadablePercent = 2;
  std::int64_t rows = 0;
  std::int64_t unreadable = 0;
  std::string first_problem;
  std::ptrdiff_t first_line = 0;
  for (std::string_view rest = std::string_view(text_).substr(headings_offset_); !rest.empty();) {
    const char* start = rest.data();
    CsvRow row = TakeRecord(rest, separator_);
    if (!IsData(row)) continue;
    ++rows;
    if (row.size() < headings_.size() && rest.empty() && !text_.ends_with('\n')) {
      dropped.Add("cut short");
      break;
    }
    try {
      if (FilledWidth(row) > headings_.size()) {
        throw InputError("{} cells under {} headings; quote cells that hold a '{}'", FilledWidth(row), headings_.size(),
                         separator_);
      }
      row.resize(headings_.size());
      visit(row);
    } catch (const InputError& error) {
      if (unreadable++ > 0) continue;
      first_problem = error.what();
      first_line = 1 + std::count(text_.data(), start, '\n');
    }
  }
  if (100 * unreadable > kMostUnreadablePercent * rows)
    throw InputError("{}:{}: {}", file_.string(), first_line, first_problem);
  dropped.Add(fmt::format("unreadable (first on line {})", first_line), unreadable);
}

}  // namespace roadweave
