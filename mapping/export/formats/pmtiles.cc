#include "mapping/export/formats/pmtiles.h"

#include <algorithm>
#include <iterator>
#include <span>

#include <Eigen/Geometry>

#include "common/http/representation.h"
#include "mapping/export/binary_file.h"
#include "mapping/placing/footprint.h"
#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/tile_codec.h"
#include "mapping/tiling/tiling.h"

namespace roadweave::reconstruction {
namespace {

using tile::TileId;

constexpr std::uint64_t kPmHeaderBytes = 127;
// The header and the root directory must lie within this much of the start.
constexpr std::uint64_t kPmFrontBytes = 16384;

// Tiles are numbered zoom by zoom, and within each along a Hilbert curve.
std::uint64_t NumberOf(const TileId& id) {
  std::uint64_t number = ((std::uint64_t{1} << (2 * id.z)) - 1) / 3;
  auto x = static_cast<std::uint64_t>(id.x);
  auto y = static_cast<std::uint64_t>(id.y);
  for (std::uint64_t half = (std::uint64_t{1} << id.z) / 2; half > 0; half /= 2) {
    const std::uint64_t right = (x & half) != 0 ? 1 : 0;
    const std::uint64_t down = (y & half) != 0 ? 1 : 0;
    number += half * half * ((3 * right) ^ down);
    if (down == 1) continue;
    if (right == 1) std::tie(x, y) = std::pair(~x, ~y);
    std::swap(x, y);
  }
  return number;
}

struct DirectoryEntry {
  std::uint64_t number = 0;
  // 0 for an entry that points to a leaf directory.
  std::uint64_t run_length = 1;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

std::string EncodeDirectory(std::span<const DirectoryEntry> entries) {
  std::string bytes;
  const auto append_varint = [&](std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
    bytes += static_cast<char>(value);
  };
  append_varint(entries.size());
  for (std::uint64_t previous = 0; const DirectoryEntry& entry : entries)
    append_varint(entry.number - std::exchange(previous, entry.number));
  for (const DirectoryEntry& entry : entries) append_varint(entry.run_length);
  for (const DirectoryEntry& entry : entries) append_varint(entry.size);
  for (const DirectoryEntry& entry : entries) append_varint(entry.offset + 1);
  return http::Gzip(bytes);
}

struct Directories {
  std::string root;
  std::string leaves;
};

Directories EncodeDirectories(std::span<const DirectoryEntry> entries) {
  Directories directories = {.root = EncodeDirectory(entries)};
  for (std::size_t per_leaf = 2048; kPmHeaderBytes + directories.root.size() > kPmFrontBytes; per_leaf *= 2) {
    directories.leaves.clear();
    std::vector<DirectoryEntry> leaves;
    for (std::size_t first = 0; first < entries.size(); first += per_leaf) {
      const std::string leaf = EncodeDirectory(entries.subspan(first, std::min(per_leaf, entries.size() - first)));
      leaves.push_back({entries[first].number, 0, directories.leaves.size(), leaf.size()});
      directories.leaves += leaf;
    }
    directories.root = EncodeDirectory(leaves);
  }
  return directories;
}

// Tiles go straight to the file, in any order, after room for what must come first.
class Archive {
 public:
  explicit Archive(const std::filesystem::path& file) : file_(file) { file_.Write(std::string(kPmFrontBytes, '\0')); }

  void Add(const TileId& id, const cv::Mat4b& picture) {
    const std::string webp = tile::EncodeWebp(picture);
    file_.Write(webp);
    entries_.push_back({.number = NumberOf(id), .offset = tile_bytes_, .size = webp.size()});
    tile_bytes_ += webp.size();
    finest_zoom_ = std::max(finest_zoom_, id.z);
  }

  // `bounds` are in longitude and latitude.
  void Finish(const Eigen::AlignedBox2d& bounds) {
    std::ranges::sort(entries_, {}, &DirectoryEntry::number);
    const auto [root, leaves] = EncodeDirectories(entries_);
    const std::string metadata = http::Gzip(R"({"name": "Road surface", "type": "overlay", "tileSize": 512})");
    file_.Write(metadata + leaves);

    constexpr std::uint8_t kUnclustered = 0;
    constexpr std::uint8_t kGzipped = 2;
    constexpr std::uint8_t kUncompressed = 1;
    constexpr std::uint8_t kWebp = 4;
    const auto e7 = [](double degrees) { return static_cast<std::int32_t>(std::lround(degrees * 1e7)); };
    const std::uint64_t metadata_offset = kPmFrontBytes + tile_bytes_;
    const std::uint64_t tiles = entries_.size();
    const auto opening_zoom =
        static_cast<std::uint8_t>(std::clamp(std::log2(360 / bounds.sizes().maxCoeff()), 0.0, 1.0 * finest_zoom_));
    std::string header = "PMTiles\3";
    AppendBytes(header, kPmHeaderBytes, std::uint64_t{root.size()}, metadata_offset, std::uint64_t{metadata.size()},
                metadata_offset + metadata.size(), std::uint64_t{leaves.size()}, kPmFrontBytes, tile_bytes_, tiles,
                tiles, tiles);
    AppendBytes(header, kUnclustered, kGzipped, kUncompressed, kWebp, std::uint8_t{0},
                static_cast<std::uint8_t>(finest_zoom_));
    AppendBytes(header, e7(bounds.min().x()), e7(bounds.min().y()), e7(bounds.max().x()), e7(bounds.max().y()),
                opening_zoom, e7(bounds.center().x()), e7(bounds.center().y()));
    file_.Rewind();
    file_.Write(header + root);
    file_.Close();
  }

 private:
  BinaryFile file_;
  std::vector<DirectoryEntry> entries_;
  std::uint64_t tile_bytes_ = 0;
  int finest_zoom_ = 0;
};

// Draws the whole pyramid depth first, so that only one tile per zoom is in memory.
class PyramidPainter {
 public:
  PyramidPainter(const StripSource& source, const Progress& progress) : source_(source), progress_(progress) {
    for (int batch = 0; batch < source.batches; ++batch) {
      const std::vector<PlacedStrip> strips = source.load(batch);
      for (const TileId& block : tile::BlocksTouched(strips)) {
        batches_by_block_[block].push_back(batch);
        for (int zoom = 0; zoom <= block.z; ++zoom) touched_.insert(block.AncestorAt(zoom));
      }
      for (const PlacedStrip& placed : strips) {
        for (const auto& quad : Footprint(placed)) {
          for (const LatLon& corner : quad) bounds_.extend(Eigen::Vector2d(corner.lon, corner.lat));
        }
      }
    }
  }

  const Eigen::AlignedBox2d& bounds() const { return bounds_; }

  std::optional<tile::TilePixels> Paint(const TileId& id, Archive& archive) {
    if (!touched_.contains(id)) return std::nullopt;
    if (id.z == tile::kBlockZoom) return PaintBlock(id, archive);
    std::optional<tile::TilePixels> pixels;
    for (const TileId& child_id : id.Children()) {
      if (const auto child = Paint(child_id, archive))
        tile::DrawIntoParent(*child, child_id, pixels ? *pixels : pixels.emplace());
    }
    if (pixels) archive.Add(id, pixels->ortho);
    return pixels;
  }

 private:
  std::optional<tile::TilePixels> PaintBlock(const TileId& block, Archive& archive) {
    progress_(static_cast<double>(blocks_done_++) / batches_by_block_.size());
    std::vector<PlacedStrip> strips;
    for (const int batch : batches_by_block_.at(block))
      std::ranges::move(source_.load(batch), std::back_inserter(strips));
    return tile::BlockPainter(std::move(strips)).Paint(block, [&](const TileId& id, const tile::TilePixels& pixels) {
      archive.Add(id, pixels.ortho);
    });
  }

  const StripSource& source_;
  const Progress& progress_;
  std::map<TileId, std::vector<int>> batches_by_block_;
  // The blocks and all their ancestors.
  std::set<TileId> touched_;
  Eigen::AlignedBox2d bounds_;
  int blocks_done_ = 0;
};

}  // namespace

bool WritePmTiles(const StripSource& source, const std::filesystem::path& file, const Progress& progress) {
  PyramidPainter painter(source, progress);
  Archive archive(file);
  if (!painter.Paint({0, 0, 0}, archive)) {
    std::filesystem::remove(file);
    return false;
  }
  archive.Finish(painter.bounds());
  return true;
}

}  // namespace roadweave::reconstruction
