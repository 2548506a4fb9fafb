#include "services/fusion/aerial/mosaic.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include <GeographicLib/Geodesic.hpp>
#include <gdal_alg.h>
#include <gdal_priv.h>
#include <opencv2/imgproc.hpp>

#include "common/error/input_error.h"

namespace roadweave::fusion::aerial {
namespace {

// In larger pixels a painted line is lost in the noise.
constexpr double kCoarsestPixelM = 1.05;
// A window can touch four tiles of each of two layers.
constexpr std::size_t kMaxOpenRasters = 8;
// Covers a window's fourth corner, and the bulge of a raster's edge between the points at which it was measured.
constexpr double kExtentMarginM = 200;

GDALDatasetUniquePtr OpenPicture(const std::string& name) {
  static std::once_flag registered;
  std::call_once(registered, GDALAllRegister);
  GDALDatasetUniquePtr dataset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_READONLY));
  if (dataset && dataset->GetRasterCount() > 0) return dataset;
  std::error_code ignored;
  if (!std::filesystem::exists(name, ignored)) throw InputError("{}: no such file; check the imagery's path", name);
  throw InputError("{}: not a raster that GDAL can read; give aerial imagery as, for example, a GeoTIFF", name);
}

// Red, green and blue where the file names them, and else its first band.
std::vector<GDALRasterBand*> VisibleBands(GDALDataset& dataset) {
  std::vector<GDALRasterBand*> bands;
  for (GDALRasterBand* band : dataset.GetBands()) {
    const GDALColorInterp colour = band->GetColorInterpretation();
    if (colour == GCI_RedBand || colour == GCI_GreenBand || colour == GCI_BlueBand) bands.push_back(band);
  }
  if (bands.empty()) bands.push_back(dataset.GetRasterBand(1));
  return bands;
}

double MetresBetween(LatLon from, LatLon to) {
  double metres = 0;
  GeographicLib::Geodesic::WGS84().Inverse(from.lat, from.lon, to.lat, to.lon, metres);
  return metres;
}

}  // namespace

class Mosaic::Raster {
 public:
  explicit Raster(const std::filesystem::path& file) : file_(file), dataset_(OpenPicture(file.string())) {
    CPLStringList options;
    options.SetNameValue("DST_SRS", "EPSG:4326");
    if (dataset_->GetSpatialRef() != nullptr || dataset_->GetGCPSpatialRef() != nullptr) {
      transformer_.reset(GDALCreateGenImgProjTransformer2(dataset_.get(), nullptr, options.List()));
    }
    if (!transformer_ || !std::isfinite(MeasurePixel())) {
      throw InputError("{}: the imagery has no place on Earth; assign its CRS and corners, as gdal_edit.py does",
                       file.string());
    }
  }

  const std::filesystem::path& file() const { return file_; }

  // The longer side of the middle pixel, on the ground.
  double MeasurePixel() {
    const cv::Point2d middle = cv::Point2d(bounds().br()) / 2;
    const auto reach_m = [&](cv::Point2d step) { return MetresBetween(PlaceOf(middle), PlaceOf(middle + step)); };
    return std::max(reach_m({1, 0}), reach_m({0, 1}));
  }

  Extent MeasureExtent() {
    constexpr double kSteps = 16;
    Extent extent;
    for (int i = 0; i <= kSteps; ++i) {
      for (int j = 0; j <= kSteps; ++j) {
        const LatLon place = PlaceOf({bounds().width * i / kSteps, bounds().height * j / kSteps});
        if (std::isfinite(place.lat)) extent.Add(place);
      }
    }
    return extent.east - extent.west > 180 ? Extent{-180, extent.south, 180, extent.north} : extent;
  }

  // Paints what it shows of the window where the photo is still blank, and says whether that was anything. Over so
  // small an area every projection is affine to a millimetre.
  bool Fill(const Window& window, Photo& photo) {
    const cv::Point2d first = PixelOf(window.first);
    const cv::Point2d row = PixelOf(window.end_of_row) - first;
    const cv::Point2d column = PixelOf(window.end_of_column) - first;
    // Nearer than this to the raster, all four corners are finite and fit an int.
    constexpr double kFarPx = 1e9;
    if (!(cv::norm(first) + cv::norm(row) + cv::norm(column) < kFarPx)) return false;
    const std::vector<cv::Point> corners{first, first + row, first + column, first + row + column};
    constexpr int kBorderPx = 3;
    const cv::Rect area =
        (cv::boundingRect(corners) - cv::Point(kBorderPx, kBorderPx) + cv::Size(2 * kBorderPx, 2 * kBorderPx)) &
        bounds();
    if (area.empty()) return false;

    const cv::Point2d per_column = row / (window.size.width - 1);
    const cv::Point2d per_row = column / (window.size.height - 1);
    const int reduction = std::max(cvFloor(std::min(cv::norm(per_column), cv::norm(per_row))), 1);
    const cv::Size size = (area.size() + cv::Size(reduction - 1, reduction - 1)) / reduction;
    const Photo source = ReadArea(area, size);
    const double x = 1.0 * size.width / area.width;
    const double y = 1.0 * size.height / area.height;
    const cv::Matx23d source_from_window(x * per_column.x, x * per_row.x, x * (first.x - area.x) - 0.5,  //
                                         y * per_column.y, y * per_row.y, y * (first.y - area.y) - 0.5);
    Photo warped;
    cv::warpAffine(source.brightness, warped.brightness, source_from_window, window.size,
                   cv::INTER_CUBIC | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
    cv::warpAffine(source.seen, warped.seen, source_from_window, window.size, cv::INTER_NEAREST | cv::WARP_INVERSE_MAP);
    const cv::Mat1b fresh = warped.seen > photo.seen;
    warped.brightness.copyTo(photo.brightness, fresh);
    photo.seen.setTo(1, fresh);
    return cv::countNonZero(fresh) > 0;
  }

 private:
  cv::Rect bounds() const { return {0, 0, dataset_->GetRasterXSize(), dataset_->GetRasterYSize()}; }

  // Not a number where the projection fails.
  cv::Point2d Transformed(cv::Point2d point, bool to_pixel) {
    double height = 0;
    int done = 0;
    GDALGenImgProjTransform(transformer_.get(), to_pixel, 1, &point.x, &point.y, &height, &done);
    return done ? point : cv::Point2d(NAN, NAN);
  }

  // Pixels count from the raster's outer corner.
  cv::Point2d PixelOf(LatLon place) { return Transformed({place.lon, place.lat}, /*to_pixel=*/true); }
  LatLon PlaceOf(cv::Point2d pixel) {
    const cv::Point2d place = Transformed(pixel, /*to_pixel=*/false);
    return {place.y, std::remainder(place.x, 360)};
  }

  cv::Mat1f ReadBand(GDALRasterBand& band, const cv::Rect& area, cv::Size size) const {
    const GDALColorTable* palette = band.GetColorTable();
    GDALRasterIOExtraArg extra;
    INIT_RASTERIO_EXTRA_ARG(extra);
    extra.eResampleAlg = palette != nullptr ? GRIORA_NearestNeighbour : GRIORA_Average;
    cv::Mat1f values(size);
    if (band.RasterIO(GF_Read, area.x, area.y, area.width, area.height, values.data, size.width, size.height,
                      GDT_Float32, 0, 0, &extra) != CE_None) {
      throw InputError("{}: the imagery's pixels cannot be read; the file is cut short or damaged", file_.string());
    }
    if (palette == nullptr) return values;
    for (float& value : values) {
      const GDALColorEntry* colour = palette->GetColorEntry(cvRound(value));
      value = colour != nullptr ? (colour->c1 + colour->c2 + colour->c3) / 3.0F : NAN;
    }
    return values;
  }

  Photo ReadArea(const cv::Rect& area, cv::Size size) const {
    const std::vector<GDALRasterBand*> bands = VisibleBands(*dataset_);
    Photo photo{.brightness = cv::Mat1f::zeros(size)};
    for (GDALRasterBand* band : bands)
      cv::scaleAdd(ReadBand(*band, area, size), 1.0 / bands.size(), photo.brightness, photo.brightness);
    constexpr float kBrightest = 1e9;
    cv::patchNaNs(photo.brightness, -1);
    const cv::Mat1b seen = (ReadBand(*bands.front()->GetMaskBand(), area, size) > 0) & (photo.brightness >= 0) &
                           (photo.brightness < kBrightest);
    // Interpolation must not spread a void's value.
    photo.brightness.setTo(cv::mean(photo.brightness, seen), ~seen);
    seen.convertTo(photo.seen, CV_32F, 1.0 / 255);
    return photo;
  }

  std::filesystem::path file_;
  GDALDatasetUniquePtr dataset_;
  std::unique_ptr<void, decltype(&GDALDestroyGenImgProjTransformer)> transformer_{nullptr,
                                                                                  GDALDestroyGenImgProjTransformer};
};

Mosaic::Mosaic(std::span<const std::filesystem::path> files) {
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  for (const std::filesystem::path& file : files) {
    Raster& raster = Opened(file);
    entries_.push_back({file, raster.MeasureExtent(), raster.MeasurePixel()});
    if (entries_.back().pixel_m > kCoarsestPixelM) {
      throw InputError("{}: its pixels are {:.1f} m across, which hides road markings; give imagery of 1 m or finer",
                       file.string(), entries_.back().pixel_m);
    }
  }
  std::ranges::stable_sort(entries_, {}, &Entry::pixel_m);
}

Mosaic::~Mosaic() = default;

Mosaic::Raster& Mosaic::Opened(const std::filesystem::path& file) const {
  const auto found = std::ranges::find(open_, file, &Raster::file);
  if (found != open_.end()) {
    std::rotate(found, found + 1, open_.end());
  } else {
    if (open_.size() == kMaxOpenRasters) open_.erase(open_.begin());
    open_.push_back(std::make_unique<Raster>(file));
  }
  return *open_.back();
}

std::optional<Mosaic::Cutout> Mosaic::Read(const Window& window) const {
  Extent around;
  around.Add(window.first);
  around = around.Grown(kExtentMarginM);
  Cutout cutout{{cv::Mat1f::zeros(window.size), cv::Mat1f::zeros(window.size)}};

  // Neither a GDAL dataset nor a transformer may be used by two threads at once.
  const std::scoped_lock lock(mutex_);
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  for (const Entry& entry : entries_) {
    if (!entry.extent.Intersects(around) || !Opened(entry.file).Fill(window, cutout.photo)) continue;
    cutout.pixel_m = entry.pixel_m;
    if (cv::countNonZero(cutout.photo.seen) == window.size.area()) break;
  }
  return cutout.pixel_m > 0 ? std::optional(cutout) : std::nullopt;
}

Extent Mosaic::extent() const {
  Extent extent;
  for (const Entry& entry : entries_) extent.Add(entry.extent);
  return extent;
}

}  // namespace roadweave::fusion::aerial
