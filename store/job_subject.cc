#include "store/job_subject.h"

#include <fmt/format.h>

namespace roadweave::store {
namespace {

StoredSubject PartOfDrive(const std::string& drive_id, std::uint32_t number) {
  return {fmt::format("{}/{}", drive_id, number), drive_id, number};
}

}  // namespace

StoredSubject ToStored(const WholeDrive& drive) { return {drive.drive_id, drive.drive_id}; }
StoredSubject ToStored(const plan::SegmentId& segment) { return PartOfDrive(segment.drive_id, segment.sequence); }
StoredSubject ToStored(const plan::WindowId& window) { return PartOfDrive(window.drive_id, window.index); }
StoredSubject ToStored(const plan::StretchId& stretch) { return PartOfDrive(stretch.drive_id, stretch.number); }
StoredSubject ToStored(const DatedTile& tile) {
  return {fmt::format("{}@{}", tile.id.ToString(), tile.period.ToString())};
}

template <>
WholeDrive FromStored(const StoredSubject& stored) {
  return {stored.drive_id.value()};
}

template <>
DatedTile FromStored(const StoredSubject& stored) {
  const std::size_t at = stored.label.find('@');
  return {tile::ParseTileId(stored.label.substr(0, at)).value(),
          tile::ParsePeriod(stored.label.substr(at + 1)).value()};
}

}  // namespace roadweave::store
