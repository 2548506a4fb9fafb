#include "mapping/export/cog.h"

#include <cstdint>
#include <map>
#include <ranges>

#include <fmt/core.h>

#include "mapping/export/binary_file.h"
#include "mapping/export/tile_coding.h"

namespace roadweave::reconstruction {
namespace {

enum TiffTag : std::uint16_t {
  kNewSubfileType = 254,
  kImageWidth = 256,
  kImageLength = 257,
  kBitsPerSample = 258,
  kCompression = 259,
  kPhotometric = 262,
  kSamplesPerPixel = 277,
  kPlanarConfiguration = 284,
  kPredictor = 317,
  kTileWidth = 322,
  kTileLength = 323,
  kTileOffsets = 324,
  kTileByteCounts = 325,
  kSampleFormat = 339,
  kModelPixelScale = 33550,
  kModelTiepoint = 33922,
  kGeoKeyDirectory = 34735,
  kGdalNoData = 42113,
};

constexpr std::uint16_t kZstandard = 50000;

// Declares the layout to readers, which can then fetch a tile with one request: its size stands before it, and its
// last four bytes again after it.
constexpr std::string_view kLayout =
    "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\n"
    "KNOWN_INCOMPATIBLE_EDITION=NO\n ";
constexpr std::uint32_t kLeaderBytes = 4;

std::uint32_t StoredSize(const std::string& tile) { return tile.empty() ? 0 : tile.size() + 2 * kLeaderBytes; }

void PadToWord(std::string& bytes) { bytes.resize(bytes.size() + bytes.size() % 2); }

}  // namespace

// A TIFF image file directory.
class Cog::Directory {
 public:
  void SetShorts(TiffTag tag, const std::vector<std::uint16_t>& values) { Set(tag, 3, values); }
  void SetLongs(TiffTag tag, const std::vector<std::uint32_t>& values) { Set(tag, 4, values); }
  void SetDoubles(TiffTag tag, const std::vector<double>& values) { Set(tag, 12, values); }
  void SetText(TiffTag tag, const std::string& text) { Set(tag, 2, text + '\0'); }

  // Values too long for their entry follow the directory, and the next directory follows them.
  void AppendTo(std::string& file, bool is_last) const {
    constexpr std::size_t kEntryBytes = 12;
    const std::size_t values_offset = file.size() + 2 + kEntryBytes * fields_.size() + 4;
    std::string values;
    AppendBytes(file, static_cast<std::uint16_t>(fields_.size()));
    for (const auto& [tag, field] : fields_) {
      AppendBytes(file, static_cast<std::uint16_t>(tag), field.type, field.count);
      if (field.bytes.size() <= 4) {
        file += field.bytes + std::string(4 - field.bytes.size(), '\0');
      } else {
        AppendBytes(file, static_cast<std::uint32_t>(values_offset + values.size()));
        PadToWord(values += field.bytes);
      }
    }
    AppendBytes(file, static_cast<std::uint32_t>(is_last ? 0 : values_offset + values.size()));
    file += values;
  }

 private:
  struct Field {
    std::uint16_t type = 0;
    std::uint32_t count = 0;
    std::string bytes;
  };

  void Set(TiffTag tag, std::uint16_t type, const auto& values) {
    Field& field = fields_[tag] = {.type = type, .count = static_cast<std::uint32_t>(values.size())};
    for (const auto value : values) AppendBytes(field.bytes, value);
  }

  std::map<TiffTag, Field> fields_;
};

Cog::Cog(const Grid& grid, int epsg, int type, int levels) : grid_(grid), epsg_(epsg), type_(type), tiles_(levels) {
  for (int level = 0; level < levels; ++level) tiles_[level].resize(TilesAcross(level) * TilesAcross(level));
}

void Cog::SetTile(int level, int column, int row, const cv::Mat& tile) {
  CV_Assert(tile.type() == type_ && tile.rows == tile_side() && tile.cols == tile_side());
  tiles_[level].at(row * TilesAcross(level) + column) = CompressTile(tile);
}

Cog::Directory Cog::DirectoryOf(int level, std::uint32_t data_offset) const {
  const bool is_float = type_ == CV_32F;
  const std::uint16_t bands = CV_MAT_CN(type_);
  const auto choose = [](bool condition, std::uint16_t yes, std::uint16_t no) { return condition ? yes : no; };
  Directory directory;
  directory.SetLongs(kNewSubfileType, {level > 0});
  for (const TiffTag tag : {kImageWidth, kImageLength})
    directory.SetLongs(tag, {static_cast<std::uint32_t>(grid_.columns >> level)});
  for (const TiffTag tag : {kTileWidth, kTileLength})
    directory.SetLongs(tag, {static_cast<std::uint32_t>(tile_side())});
  directory.SetShorts(kSamplesPerPixel, {bands});
  directory.SetShorts(kBitsPerSample, std::vector(bands, choose(is_float, 32, 8)));
  directory.SetShorts(kSampleFormat, std::vector(bands, choose(is_float, 3, 1)));
  directory.SetShorts(kPhotometric, {choose(bands == 3, 2, 1)});
  directory.SetShorts(kPlanarConfiguration, {1});
  directory.SetShorts(kCompression, {kZstandard});
  directory.SetShorts(kPredictor, {choose(is_float, 3, 2)});
  directory.SetText(kGdalNoData, fmt::format("{:g}", is_float ? kNoHeight : kNoColour));

  std::vector<std::uint32_t> offsets;
  std::vector<std::uint32_t> sizes;
  for (const std::string& tile : tiles_[level]) {
    offsets.push_back(tile.empty() ? 0 : data_offset + kLeaderBytes);
    sizes.push_back(tile.size());
    data_offset += StoredSize(tile);
  }
  directory.SetLongs(kTileOffsets, offsets);
  directory.SetLongs(kTileByteCounts, sizes);
  if (level > 0) return directory;

  directory.SetDoubles(kModelPixelScale, {grid_.cell, grid_.cell, 0});
  directory.SetDoubles(kModelTiepoint, {0, 0, 0, grid_.west, grid_.north, 0});
  // Three keys: the model is projected, a pixel is an area, and the CRS has this code.
  directory.SetShorts(kGeoKeyDirectory,
                      {1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, static_cast<std::uint16_t>(epsg_)});
  return directory;
}

std::string Cog::Header(std::uint32_t data_offset) const {
  std::string layout = fmt::format("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{}", kLayout.size(), kLayout);
  PadToWord(layout);
  std::string header = "II";
  AppendBytes(header, std::uint16_t{42}, static_cast<std::uint32_t>(8 + layout.size()));
  header += layout;

  // Directories go from the finest level to the coarsest, and the tiles the other way.
  const int levels = static_cast<int>(tiles_.size());
  std::vector<std::uint32_t> level_offsets(levels);
  for (int level = levels - 1; level >= 0; --level) {
    level_offsets[level] = data_offset;
    for (const std::string& tile : tiles_[level]) data_offset += StoredSize(tile);
  }
  for (int level = 0; level < levels; ++level)
    DirectoryOf(level, level_offsets[level]).AppendTo(header, level + 1 == levels);
  return header;
}

void Cog::Write(const std::filesystem::path& path) const {
  BinaryFile file(path);
  // The header's size does not depend on the offsets in it.
  file.Write(Header(Header(0).size()));
  for (const std::vector<std::string>& level : std::views::reverse(tiles_)) {
    for (const std::string_view tile : level) {
      if (tile.empty()) continue;
      std::string leader;
      AppendBytes(leader, static_cast<std::uint32_t>(tile.size()));
      file.Write(leader);
      file.Write(tile);
      file.Write(tile.substr(tile.size() - kLeaderBytes));
    }
  }
  file.Close();
}

}  // namespace roadweave::reconstruction
