#pragma once

#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/text/dropped.h"

namespace roadweave {

struct CsvColumn {
  std::size_t index = 0;
  // In lower case, as it stands in the heading's last brackets or after its last underscore. May be empty.
  std::string unit;
};

// Cells without their quotes and surrounding blanks. There is one for each heading.
using CsvRow = std::vector<std::string>;
using CsvNames = std::initializer_list<std::string_view>;

// The names and units in a row of headings.
class CsvHeadings {
 public:
  explicit CsvHeadings(CsvRow cells = {});

  const CsvRow& cells() const { return cells_; }
  std::size_t size() const { return cells_.size(); }

  // The column with the first of these names. Names are in lower case and leave out the unit, spaces and punctuation:
  // "Vehicle speed (km/h)" and "vehicle_speed_kmh" are both "vehiclespeed".
  std::optional<CsvColumn> Find(CsvNames names) const;
  // The same, but throws InputError, naming no file, if there is none.
  CsvColumn Require(CsvNames names) const;

 private:
  struct Heading {
    std::string name;
    std::string unit;
  };
  static Heading Parse(std::string_view cell);

  CsvRow cells_;
  std::vector<Heading> parsed_;
};

// A table as programs and spreadsheets save it: separated by commas, semicolons, tabs or bars, perhaps quoted, with
// titles, comments and empty rows anywhere.
class CsvTable {
 public:
  // The headings are the first row with one of `key_names`. Throws InputError if there is none.
  CsvTable(std::string text, std::filesystem::path file, CsvNames key_names);

  const std::filesystem::path& file() const { return file_; }
  char separator() const { return separator_; }
  // What stands above the headings.
  std::string_view preamble() const { return std::string_view(text_).substr(0, headings_offset_); }

  const CsvHeadings& headings() const { return headings_; }
  // Throws InputError if there is no such column.
  CsvColumn Require(CsvNames names) const;

  // The first row for which `wanted` is true.
  std::optional<CsvRow> FindRow(const std::function<bool(const CsvRow&)>& wanted) const;

  // `visit` throws InputError for a row that it cannot read. A few such rows are counted as dropped; with more, the
  // first one's error is thrown, with its file and line.
  void ForEachRow(Dropped& dropped, const std::function<void(const CsvRow&)>& visit) const;

 private:
  bool TryHeadings(std::string_view line, CsvNames key_names);
  bool IsData(const CsvRow& row) const;

  std::filesystem::path file_;
  std::string text_;
  std::size_t headings_offset_ = 0;
  char separator_ = ',';
  CsvHeadings headings_;
};

}  // namespace roadweave
