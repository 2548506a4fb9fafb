#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "store/job_kinds.h"

namespace roadweave::store {

// What a job is about, as the table of jobs holds it.
struct StoredSubject {
  // For logs and `status`, and what tells two jobs of a kind apart: DRIVE, DRIVE/NUMBER or Z/X/Y@PERIOD.
  std::string label;
  // Empty for a tile.
  std::optional<std::string> drive_id;
  // Of a segment, a window or a stretch.
  std::optional<std::uint32_t> number;
};

StoredSubject ToStored(const WholeDrive& drive);
StoredSubject ToStored(const plan::SegmentId& segment);
StoredSubject ToStored(const plan::WindowId& window);
StoredSubject ToStored(const plan::StretchId& stretch);
StoredSubject ToStored(const DatedTile& tile);

template <typename Subject>
Subject FromStored(const StoredSubject& stored) {
  return {stored.drive_id.value(), stored.number.value()};
}
template <>
WholeDrive FromStored(const StoredSubject& stored);
template <>
DatedTile FromStored(const StoredSubject& stored);

}  // namespace roadweave::store
