#include "store/condition/columns.h"

#include <stdexcept>

#include <fmt/format.h>

#include "mapping/condition/model/defect.h"
#include "store/bytea.h"

namespace roadweave::condition {
namespace {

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
  return store::ToBytea(message.SerializeAsString());
}

void ParseMessage(const store::Row& row, google::protobuf::MessageLite& message) {
  if (!message.ParseFromString(store::BytesIn(row, "message"))) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " is damaged");
  }
}

std::string ShapeOf(const Lines& lines) { return Shape("MULTILINESTRING", lines); }

std::string ShapeOf(const v1::Line& line) { return fmt::format("SRID=4326;LINESTRING({})", Vertices(line)); }

std::string ShapeOf(const v1::Defect& defect) {
  return HasRim(defect) ? Shape("POLYGON", defect.lines()) : ShapeOf(defect.lines());
}

std::string ShapeOf(const v1::Marking& marking) { return Shape("POLYGON", marking.rings()); }

std::string ShapeOf(const v1::Condition& condition) {
  Lines lines;
  for (const v1::RoadSection& section : condition.sections()) *lines.Add() = section.line();
  return ShapeOf(lines);
}

std::optional<std::string> ReasonsText(const QualityReasons& reasons) {
  if (reasons.empty()) return std::nullopt;
  return fmt::to_string(fmt::join(NamesOf(reasons), " "));
}

std::vector<std::int64_t> IdsOf(const store::Rows& rows) {
  std::vector<std::int64_t> ids;
  ids.reserve(rows.size());
  for (const store::Row& row : rows) ids.push_back(row.Integer("id"));
  return ids;
}

std::vector<StoredSection> SectionsOf(const store::Rows& rows) {
  std::vector<StoredSection> sections;
  sections.reserve(rows.size());
  for (const store::Row& row : rows) {
    sections.push_back({row.Integer("id"), row.Integer("stretch_id"), row.Text("drive_id"), row.Flag("superseded"),
                        MessageOf<v1::RoadSection>(row)});
  }
  return sections;
}

}  // namespace roadweave::condition
