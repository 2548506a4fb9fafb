#include "mapping/tiling/tile_codec.h"

#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include <cpl_vsi.h>
#include <fmt/core.h>
#include <gdal.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>
#include <opencv2/imgcodecs.hpp>
#include <webp/encode.h>

#include "common/base/sha256.h"

namespace roadweave::tile {
namespace {

// Below this the grain of asphalt turns to mush.
constexpr float kWebpQuality = 88;

using Dataset = std::unique_ptr<void, decltype([](GDALDatasetH dataset) { GDALClose(dataset); })>;

// A name in GDAL's file system in memory, for as long as this lives.
class MemoryFile {
 public:
  MemoryFile() { [[maybe_unused]] static const bool kRegistered = (GDALRegister_GTiff(), true); }
  ~MemoryFile() { VSIUnlink(name()); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  const char* name() const { return name_.c_str(); }

 private:
  std::string name_ = fmt::format("/vsimem/tile-{}.tif", RandomHex(8));
};

// Looking it up in PROJ's database takes longer than coding a tile.
OGRSpatialReferenceH WebMercatorCrs() {
  using Crs = std::unique_ptr<void, decltype([](OGRSpatialReferenceH crs) { OSRRelease(crs); })>;
  thread_local const Crs kCrs = [] {
    Crs crs(OSRNewSpatialReference(nullptr));
    OSRImportFromEPSG(crs.get(), 3857);
    return crs;
  }();
  return kCrs.get();
}

void Transfer(const Dataset& dataset, GDALRWFlag direction, cv::Mat1f& heights) {
  if (!dataset || GDALRasterIO(GDALGetRasterBand(dataset.get(), 1), direction, 0, 0, kSidePx, kSidePx, heights.data,
                               kSidePx, kSidePx, GDT_Float32, 0, 0) != CE_None) {
    throw std::runtime_error(fmt::format("cannot code an elevation tile: {}", CPLGetLastErrorMsg()));
  }
}

}  // namespace

std::string EncodePng(const cv::Mat4b& picture) {
  // OpenCV's defaults are its fastest settings.
  std::vector<uchar> file;
  cv::imencode(".png", picture, file);
  return {file.begin(), file.end()};
}

cv::Mat4b DecodePng(const std::string& file) {
  // Up to the width and height. OpenCV picks a decoder by content, and some open the paths that a file names.
  static_assert(kSidePx == 0x200);
  constexpr std::string_view kStart("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\2\0\0\0\2\0", 24);
  cv::Mat picture;
  if (file.starts_with(kStart)) {
    picture = cv::imdecode({reinterpret_cast<const uchar*>(file.data()), static_cast<int>(file.size())},
                           cv::IMREAD_UNCHANGED);
  }
  if (picture.type() != CV_8UC4 || picture.size() != cv::Size(kSidePx, kSidePx)) {
    throw std::runtime_error("an ortho tile is damaged");
  }
  return picture;
}

std::string EncodeWebp(const cv::Mat4b& picture) {
  WebPConfig config;
  WebPConfigPreset(&config, WEBP_PRESET_PHOTO, kWebpQuality);
  config.method = 0;
  WebPMemoryWriter writer;
  WebPMemoryWriterInit(&writer);
  WebPPicture webp;
  WebPPictureInit(&webp);
  webp.width = picture.cols;
  webp.height = picture.rows;
  webp.writer = WebPMemoryWrite;
  webp.custom_ptr = &writer;

  const bool encoded = WebPPictureImportBGRA(&webp, picture.data, picture.step) && WebPEncode(&config, &webp);
  std::string file(writer.mem, writer.mem + writer.size);
  WebPPictureFree(&webp);
  WebPMemoryWriterClear(&writer);
  if (!encoded) throw std::runtime_error("cannot encode a tile as WebP");
  return file;
}

std::string EncodeHeights(const cv::Mat1f& heights, const TileId& id) {
  cv::Mat1f rounded = heights.clone();
  for (float& height : std::span(rounded[0], rounded.total())) {
    height = std::rint(height * kHeightStepsPerM) / kHeightStepsPerM;
  }

  const MemoryFile file;
  const std::array<const char*, 5> options = {"COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3", "BLOCKYSIZE=512", nullptr};
  Dataset dataset(
      GDALCreate(GDALGetDriverByName("GTiff"), file.name(), kSidePx, kSidePx, 1, GDT_Float32, options.data()));
  std::array<double, 6> map_from_pixel = {id.West(), id.Side() / kSidePx, 0, id.North(), 0, -id.Side() / kSidePx};
  GDALSetGeoTransform(dataset.get(), map_from_pixel.data());
  GDALSetSpatialRef(dataset.get(), WebMercatorCrs());
  GDALSetRasterNoDataValue(GDALGetRasterBand(dataset.get(), 1), std::numeric_limits<double>::quiet_NaN());
  Transfer(dataset, GF_Write, rounded);
  dataset.reset();

  vsi_l_offset size = 0;
  const GByte* bytes = VSIGetMemFileBuffer(file.name(), &size, FALSE);
  return {reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)};
}

cv::Mat1f DecodeHeights(const std::string& file) {
  const MemoryFile memory;
  // GDAL only reads it, but its function serves writers too.
  auto* bytes = reinterpret_cast<GByte*>(const_cast<char*>(file.data()));
  VSIFCloseL(VSIFileFromMemBuffer(memory.name(), bytes, file.size(), FALSE));
  const std::array<const char*, 2> drivers = {"GTiff", nullptr};
  const Dataset dataset(GDALOpenEx(memory.name(), GDAL_OF_RASTER, drivers.data(), nullptr, nullptr));
  cv::Mat1f heights(kSidePx, kSidePx);
  Transfer(dataset, GF_Read, heights);
  return heights;
}

}  // namespace roadweave::tile
