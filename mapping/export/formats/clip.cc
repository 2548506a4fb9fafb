#include "mapping/export/formats/clip.h"

#include <algorithm>

#include <Eigen/Geometry>

namespace roadweave::reconstruction {
namespace {

Eigen::AlignedBox2d BoxAround(const v1::StripBlock& block, const PlacedStrip& placed) {
  const std::size_t rows_per_station = placed.strip->rows_per_station();
  const std::size_t last =
      std::min((block.first_row() + block.rows() - 1) / rows_per_station + 1, placed.sections.size() - 1);
  Eigen::AlignedBox2d box;
  for (std::size_t station = block.first_row() / rows_per_station; station <= last; ++station) {
    const Section& section = placed.sections[station];
    for (const LatLon& edge : {section.left, section.right}) box.extend(Eigen::Vector2d(edge.lon, edge.lat));
  }
  return box;
}

}  // namespace

std::vector<PlacedStrip> Clip(std::vector<PlacedStrip> strips, const std::array<double, 4>& box) {
  const Eigen::AlignedBox2d wanted(Eigen::Vector2d(box[0], box[1]), Eigen::Vector2d(box[2], box[3]));
  for (PlacedStrip& placed : strips) {
    auto kept = std::make_shared<v1::Strip>(*placed.strip);
    kept->clear_blocks();
    for (const v1::StripBlock& block : placed.strip->blocks()) {
      if (wanted.intersects(BoxAround(block, placed))) *kept->add_blocks() = block;
    }
    placed.strip = std::move(kept);
  }
  std::erase_if(strips, [](const PlacedStrip& placed) { return placed.strip->blocks().empty(); });
  return strips;
}

}  // namespace roadweave::reconstruction
