#include "common/drive/csv_table.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "common/drive/text.h"
#include "common/error/input_error.h"

namespace roadweave::drive {
namespace {

constexpr std::array<std::string_view, 14> kUnitSuffixes = {"m",   "ft",  "s",   "ms",  "deg", "dps",   "rps",
                                                            "mps", "kmh", "kph", "mph", "kn",  "knots", "utc"};

// Removes one record from `text`. Quotes may hold line ends, but one that never closes counts as a letter.
CsvRow TakeRecord(std::string_view& text, char separator) {
  CsvRow cells(1);
  std::size_t at = 0;
  for (; at < text.size() && text[at] != '\n'; ++at) {
    if (text[at] == separator) {
      cells.emplace_back();
    } else if (text[at] == '"' && Trim(cells.back()).empty() && text.find('"', at + 1) != std::string_view::npos) {
      for (++at; at < text.size() && (text[at] != '"' || text.substr(at).starts_with("\"\"")); ++at) {
        if (text[at] == '"') ++at;
        cells.back() += text[at];
      }
    } else {
      cells.back() += text[at];
    }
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

CsvTable::CsvTable(std::filesystem::path file, std::initializer_list<std::string_view> key_names)
    : file_(std::move(file)), text_(ReadText(file_)) {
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

CsvTable::Heading CsvTable::ParseHeading(std::string_view cell) {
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

bool CsvTable::TryHeadings(std::string_view line, std::initializer_list<std::string_view> key_names) {
  for (const char separator : {',', ';', '\t', '|'}) {
    std::string_view record = line;
    separator_ = separator;
    heading_cells_ = TakeRecord(record, separator);
    heading_cells_.resize(FilledWidth(heading_cells_));
    headings_.clear();
    for (const std::string& cell : heading_cells_) headings_.push_back(ParseHeading(cell));
    if (headings_.size() > 1 && Find(key_names)) return true;
  }
  return false;
}

std::optional<CsvColumn> CsvTable::Find(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(headings_, name, &Heading::name);
    if (found != headings_.end()) return CsvColumn{static_cast<std::size_t>(found - headings_.begin()), found->unit};
  }
  return std::nullopt;
}

CsvColumn CsvTable::Require(std::initializer_list<std::string_view> names) const {
  if (std::optional<CsvColumn> column = Find(names)) return *std::move(column);
  throw InputError("{}: no '{}' column among {}; add it or correct its heading", file_.string(), *names.begin(),
                   Quote(fmt::to_string(fmt::join(heading_cells_, ","))));
}

bool CsvTable::IsData(const CsvRow& row) const {
  // Loggers that are restarted write their headings again.
  const bool is_headings =
      row.size() >= heading_cells_.size() && std::equal(heading_cells_.begin(), heading_cells_.end(), row.begin());
  return FilledWidth(row) > 0 && !row[0].starts_with('#') && !is_headings;
}

void CsvTable::ForEachRow(Dropped& dropped, const std::function<void(const CsvRow&)>& visit) const {
  // A few bad rows are damage, and must not cost the drive. More are a mistake that the user should put right.
  constexpr int kMostUnreadablePercent = 2;
  int rows = 0;
  int unreadable = 0;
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

}  // namespace roadweave::drive
