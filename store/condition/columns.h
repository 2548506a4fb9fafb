#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mapping/condition/history/stored.h"
#include "mapping/condition/model/quality.h"
#include "store/arrays.h"
#include "store/database.h"

// Messages and shapes as the values of PostgreSQL's columns, and back.
namespace roadweave::condition {

// For a bytea.
std::string BytesOf(const google::protobuf::MessageLite& message);
// Throws if the row's `message` is damaged.
void ParseMessage(const store::Row& row, google::protobuf::MessageLite& message);

template <typename Message>
Message MessageOf(const store::Row& row) {
  Message message;
  ParseMessage(row, message);
  return message;
}

using Lines = google::protobuf::RepeatedPtrField<v1::Line>;

// For a geometry.
std::string ShapeOf(const Lines& lines);
std::string ShapeOf(const v1::Line& line);
std::string ShapeOf(const v1::Defect& defect);
std::string ShapeOf(const v1::Marking& marking);
// The lines of its sections.
std::string ShapeOf(const v1::Condition& condition);

template <typename Values>
store::Value ArrayOrNull(const std::optional<Values>& values) {
  return values ? store::Value(store::ToArray(*values)) : std::nullopt;
}

// Their names, between spaces. NULL if there are none.
std::optional<std::string> ReasonsText(const QualityReasons& reasons);

// Of the column `id`.
std::vector<std::int64_t> IdsOf(const store::Rows& rows);
// From the columns id, stretch_id, drive_id, superseded and message.
std::vector<StoredSection> SectionsOf(const store::Rows& rows);

}  // namespace roadweave::condition
