#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "proto/condition.pb.h"
#include "store/bytea.h"
#include "store/database.h"

// Messages and shapes as the values of PostgreSQL's columns, and back.
namespace roadweave::condition {

// For a bytea.
std::string BytesOf(const google::protobuf::MessageLite& message);
using store::BytesIn;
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

// For a bigint[].
std::string ArrayOf(const std::vector<std::int64_t>& ids);

struct StoredSection {
  std::int64_t id = 0;
  std::string drive_id;
  bool superseded = false;
  v1::RoadSection section;
};

// The start of a query whose rows SectionsOf reads.
inline constexpr std::string_view kSelectSections = "SELECT id, drive_id, superseded, message FROM sections";
std::vector<StoredSection> SectionsOf(const store::Rows& rows);

}  // namespace roadweave::condition
