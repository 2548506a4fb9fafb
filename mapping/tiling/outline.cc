#include "mapping/tiling/outline.h"

#include <stdexcept>
#include <utility>

#include "common/base/format_version.h"
#include "mapping/placing/footprint.h"

namespace roadweave::tile {
namespace {

using reconstruction::PlacedStrip;

constexpr int kNumbersPerSection = 7;

std::string LayoutOf(const v1::Strip& strip) {
  v1::Strip layout;
  layout.set_camera(strip.camera());
  layout.set_cell_m(strip.cell_m());
  layout.set_columns(strip.columns());
  layout.set_rows_per_station(strip.rows_per_station());
  layout.set_relief_step(strip.relief_step());
  layout.set_laid(strip.laid());
  return layout.SerializeAsString();
}

// Its blocks have their rows, and no pixels.
PlacedStrip BareStripOf(const v1::Outline::Ribbon& ribbon, const std::string& drive_id) {
  const auto strip = std::make_shared<v1::Strip>();
  if (!strip->ParseFromString(ribbon.layout())) throw std::runtime_error("a segment's outline is damaged");
  for (const v1::Outline::Block& stored : ribbon.blocks()) {
    v1::StripBlock& block = *strip->add_blocks();
    block.set_first_row(stored.first_row());
    block.set_rows(stored.rows());
  }
  PlacedStrip placed = {.strip = strip,
                        .drive_id = drive_id,
                        .start_time = ribbon.start_time(),
                        .end_time = ribbon.end_time(),
                        .channels = static_cast<int>(ribbon.channels())};
  for (int first = 0; first + kNumbersPerSection <= ribbon.sections_size(); first += kNumbersPerSection) {
    const double* number = ribbon.sections().data() + first;
    placed.sections.push_back({{number[0], number[1]}, {number[3], number[4]}, number[2], number[5], number[6]});
  }
  return placed;
}

}  // namespace

v1::Outline OutlineOf(const std::vector<PlacedStrip>& strips, std::string_view blob) {
  v1::Outline outline;
  outline.set_version(kFormatVersion);
  std::size_t offset = 0;
  for (const PlacedStrip& placed : strips) {
    outline.set_drive_id(placed.drive_id);
    v1::Outline::Ribbon& ribbon = *outline.add_ribbons();
    ribbon.set_layout(LayoutOf(*placed.strip));
    ribbon.set_start_time(placed.start_time);
    ribbon.set_end_time(placed.end_time);
    ribbon.set_channels(placed.channels);
    for (const auto& [left, right, left_height_m, right_height_m, relief_scale] : placed.sections) {
      for (const double number :
           {left.lat, left.lon, left_height_m, right.lat, right.lon, right_height_m, relief_scale})
        ribbon.add_sections(number);
    }
    for (const v1::StripBlock& block : placed.strip->blocks()) {
      // A message within another is stored as it would be alone, and each block lies just after the one before.
      const std::string bytes = block.SerializeAsString();
      offset = blob.find(bytes, offset);
      if (offset == std::string_view::npos) throw std::runtime_error("a strip's block is not in the strips' blob");
      v1::Outline::Block& stored = *ribbon.add_blocks();
      stored.set_first_row(block.first_row());
      stored.set_rows(block.rows());
      stored.set_offset(offset);
      stored.set_size(bytes.size());
      offset += bytes.size();
    }
  }
  return outline;
}

StripsUnder::StripsUnder(const v1::Outline& outline, const Grid& grid) {
  for (const v1::Outline::Ribbon& ribbon : outline.ribbons()) {
    Part part = {.placed = BareStripOf(ribbon, outline.drive_id())};
    for (const int block : BlocksUnder(part.placed, WebMercator(), grid)) part.blocks.push_back(ribbon.blocks(block));
    if (!part.blocks.empty()) parts_.push_back(std::move(part));
  }
}

std::int64_t StripsUnder::CountCells() const {
  std::int64_t cells = 0;
  for (const Part& part : parts_) {
    for (const v1::Outline::Block& block : part.blocks)
      cells += std::int64_t{block.rows()} * part.placed.strip->columns();
  }
  return cells;
}

std::vector<PlacedStrip> StripsUnder::Read(const BlockReader& read) const {
  std::vector<PlacedStrip> strips;
  for (const Part& part : parts_) {
    const auto strip = std::make_shared<v1::Strip>(*part.placed.strip);
    strip->clear_blocks();
    for (const v1::Outline::Block& block : part.blocks) *strip->add_blocks() = read(block);
    strips.emplace_back(part.placed).strip = strip;
  }
  return strips;
}

}  // namespace roadweave::tile
