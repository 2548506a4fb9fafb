#include "common/condition/store/columns.h"

#include <stdexcept>

#include <fmt/format.h>

namespace roadweave::condition {
namespace {

constexpr std::string_view kHexPrefix = "\\x";
constexpr std::string_view kHexDigits = "0123456789abcdef";

std::string Vertices(const v1::Line& line) {
  std::string text;
  for (int i = 0; i < line.lon_size(); ++i) text += fmt::format("{}{} {}", i > 0 ? "," : "", line.lon(i), line.lat(i));
  return text;
}

std::string Shape(std::string_view type, const Lines& lines) {
  std::vector<std::string> parts;
  for (const v1::Line& line : lines) parts.push_back(Vertices(line));
  return fmt::format("SRID=4326;{}(({}))", type, fmt::join(parts, "),("));
}

}  // namespace

std::string BytesOf(const google::protobuf::MessageLite& message) {
  std::string hex(kHexPrefix);
  for (const unsigned char byte : message.SerializeAsString()) {
    hex += kHexDigits[byte / 16];
    hex += kHexDigits[byte % 16];
  }
  return hex;
}

std::string BytesIn(const store::Row& row, std::string_view column) {
  const std::string hex = row.Text(column);
  if (!hex.starts_with(kHexPrefix)) throw std::runtime_error("the database's bytea_output must be hex");
  const auto digit = [&](std::size_t i) { return hex[i] <= '9' ? hex[i] - '0' : hex[i] - 'a' + 10; };
  std::string bytes;
  for (std::size_t i = kHexPrefix.size(); i + 1 < hex.size(); i += 2) {
    bytes += static_cast<char>(16 * digit(i) + digit(i + 1));
  }
  return bytes;
}

void ParseMessage(const store::Row& row, google::protobuf::MessageLite& message) {
  if (!message.ParseFromString(BytesIn(row, "message"))) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " is damaged");
  }
}

std::string ShapeOf(const Lines& lines) { return Shape("MULTILINESTRING", lines); }

std::string ShapeOf(const v1::Line& line) { return fmt::format("SRID=4326;LINESTRING({})", Vertices(line)); }

std::string ShapeOf(const v1::Defect& defect) {
  return defect.has_pothole() ? Shape("POLYGON", defect.lines()) : ShapeOf(defect.lines());
}

std::string ShapeOf(const v1::Marking& marking) { return Shape("POLYGON", marking.rings()); }

std::string ArrayOf(const std::vector<std::int64_t>& ids) { return fmt::format("{{{}}}", fmt::join(ids, ",")); }

std::vector<StoredSection> SectionsOf(const store::Rows& rows) {
  std::vector<StoredSection> sections;
  for (const store::Row& row : rows) {
    sections.push_back(
        {row.Integer("id"), row.Text("drive_id"), row.Flag("superseded"), MessageOf<v1::RoadSection>(row)});
  }
  return sections;
}

}  // namespace roadweave::condition
