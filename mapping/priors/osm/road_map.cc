#include "mapping/priors/osm/road_map.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <set>
#include <utility>

#include <osmium/memory/buffer.hpp>

#include "mapping/priors/osm/osm_file.h"
#include "mapping/priors/osm/spill_file.h"

namespace roadweave::osm {
namespace {

// About a kilometre.
constexpr double kCellDeg = 0.01;
constexpr double kRegionDeg = 1;
// No road runs further without a node, so one of the two is misplaced.
constexpr double kLongestStepDeg = 1;

using Cell = std::pair<int, int>;

Cell CellOf(LatLon place, double size_deg) {
  return {static_cast<int>(std::floor(place.lat / size_deg)), static_cast<int>(std::floor(place.lon / size_deg))};
}

void AddCells(const Extent& extent, std::set<Cell>& cells) {
  const Cell first = CellOf({extent.south, extent.west}, kCellDeg);
  const Cell last = CellOf({extent.north, extent.east}, kCellDeg);
  for (int row = first.first; row <= last.first; ++row) {
    for (int column = first.second; column <= last.second; ++column) cells.emplace(row, column);
  }
}

// The unbroken runs of a way's nodes.
std::vector<std::vector<LatLon>> PiecesOf(const osmium::Way& way) {
  std::vector<std::vector<LatLon>> pieces(1);
  for (const osmium::NodeRef& node : way.nodes()) {
    if (!node.location().valid()) {
      pieces.emplace_back();
      continue;
    }
    const LatLon place{node.lat(), node.lon()};
    if (!pieces.back().empty()) {
      const double step_deg = std::hypot(place.lat - pieces.back().back().lat, place.lon - pieces.back().back().lon);
      if (step_deg == 0) continue;
      if (step_deg > kLongestStepDeg) pieces.emplace_back();
    }
    pieces.back().push_back(place);
  }
  std::erase_if(pieces, [](const auto& piece) { return piece.size() < 2; });
  return pieces;
}

// Positive to the left.
double TotalTurnRad(std::span<const LatLon> nodes) {
  const auto step = [&](std::size_t to) {
    return std::complex(nodes[to].lon - nodes[to - 1].lon, nodes[to].lat - nodes[to - 1].lat);
  };
  double turn_rad = 0;
  for (std::size_t i = 2; i < nodes.size(); ++i) turn_rad += std::arg(step(i) / step(i - 1));
  return turn_rad;
}

}  // namespace

// The ways lie in the spill file as libosmium holds them in memory.
class RoadMap::Index {
 public:
  Index(std::span<const std::filesystem::path> files, std::optional<Side> side) : side_(side) {
    for (const std::filesystem::path& file : files) ForEachRoad(file, [this](const osmium::Way& way) { Add(way); });
    std::ranges::stable_sort(entries_, {}, &Entry::cell);
  }

  std::vector<Way> In(const std::set<Cell>& cells) const {
    std::map<std::int64_t, std::uint32_t> records;
    for (const Cell& cell : cells) {
      for (const Entry& entry : std::ranges::equal_range(entries_, cell, {}, &Entry::cell)) {
        records.emplace(entry.offset, entry.size);
      }
    }
    // Where files overlap, the first that has a way counts.
    std::map<std::int64_t, std::vector<Way>> pieces_by_id;
    for (const auto& [offset, size] : records) {
      std::vector<std::uint64_t> aligned(size / sizeof(std::uint64_t));
      spill_.Read(offset, std::as_writable_bytes(std::span(aligned)));
      const osmium::memory::Buffer buffer(reinterpret_cast<unsigned char*>(aligned.data()), size);
      const auto& way = buffer.get<osmium::Way>(0);
      pieces_by_id.try_emplace(way.id(), Unpack(way));
    }
    std::vector<Way> ways;
    for (auto& [id, pieces] : pieces_by_id) std::ranges::move(pieces, std::back_inserter(ways));
    return ways;
  }

  const Extent& extent() const { return extent_; }

 private:
  struct Entry {
    Cell cell;
    std::int64_t offset;
    std::uint32_t size;
  };

  void Add(const osmium::Way& way) {
    std::set<Cell> cells;
    for (const std::vector<LatLon>& piece : PiecesOf(way)) {
      for (std::size_t i = 1; i < piece.size(); ++i) {
        Extent step;
        step.Add(piece[i - 1]);
        step.Add(piece[i]);
        AddCells(step, cells);
        extent_.Add(step);
      }
      if (way.tags().has_tag("junction", "roundabout") && !way.tags().has_tag("oneway", "-1")) {
        roundabout_turn_rad_[CellOf(piece.front(), kRegionDeg)] += TotalTurnRad(piece);
      }
    }
    const std::int64_t offset = spill_.Append({way.data(), way.padded_size()});
    for (const Cell& cell : cells) entries_.push_back({cell, offset, way.padded_size()});
  }

  std::vector<Way> Unpack(const osmium::Way& stored) const {
    std::vector<Way> pieces;
    for (std::vector<LatLon>& nodes : PiecesOf(stored)) {
      Way& way = pieces.emplace_back(WayFromTags(TagsOf(stored)));
      way.id = stored.id();
      way.nodes = std::move(nodes);
      if (!way.side) way.side = side_ ? side_ : SideByRoundabouts(way.nodes.front());
    }
    return pieces;
  }

  std::optional<Side> SideByRoundabouts(LatLon place) const {
    constexpr double kHalfARoundaboutRad = 3;
    const auto found = roundabout_turn_rad_.find(CellOf(place, kRegionDeg));
    if (found == roundabout_turn_rad_.end() || std::abs(found->second) < kHalfARoundaboutRad) return std::nullopt;
    return found->second > 0 ? Side::kRight : Side::kLeft;
  }

  std::optional<Side> side_;
  SpillFile spill_;
  std::vector<Entry> entries_;
  std::map<Cell, double> roundabout_turn_rad_;
  Extent extent_;
};

RoadMap::RoadMap(std::span<const std::filesystem::path> files, std::optional<Side> side)
    : index_(std::make_unique<Index>(files, side)) {}

RoadMap::~RoadMap() = default;

std::vector<Way> RoadMap::Near(std::span<const LatLon> places, double reach_m) const {
  std::set<Cell> cells;
  for (const LatLon& place : places) AddCells(Extent{place.lon, place.lat, place.lon, place.lat}.Grown(reach_m), cells);
  return index_->In(cells);
}

const Extent& RoadMap::extent() const { return index_->extent(); }

}  // namespace roadweave::osm
