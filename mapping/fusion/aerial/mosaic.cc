#include "mapping/fusion/aerial/mosaic.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "mapping/priors/raster_set.h"

namespace roadweave::fusion::aerial {
namespace {

// In larger pixels a painted line is lost in the noise.
constexpr double kCoarsestPixelM = 1.05;
// Covers all of a window, from its first corner.
constexpr double kWindowReachM = 200;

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

class PictureRaster : public GeoRaster {
 public:
  explicit PictureRaster(const std::filesystem::path& path) : GeoRaster(path, "the imagery") {}

  // Paints what it shows of the window where the photo is still blank, and says whether that was anything. Over so
  // small an area every projection is affine to a millimetre.
  bool Fill(const Mosaic::Window& window, Photo& photo) const {
    const cv::Point2d first = PointOf(window.first);
    const cv::Point2d row = PointOf(window.end_of_row) - first;
    const cv::Point2d column = PointOf(window.end_of_column) - first;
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
  cv::Rect bounds() const { return {0, 0, dataset().GetRasterXSize(), dataset().GetRasterYSize()}; }

  cv::Point2d PointOf(LatLon place) const {
    const auto [x, y] = PixelOf(place);
    return {x, y};
  }

  cv::Mat1f ReadBand(GDALRasterBand& band, const cv::Rect& area, cv::Size size) const {
    const GDALColorTable* palette = band.GetColorTable();
    GDALRasterIOExtraArg extra;
    INIT_RASTERIO_EXTRA_ARG(extra);
    extra.eResampleAlg = palette != nullptr ? GRIORA_NearestNeighbour : GRIORA_Average;
    cv::Mat1f values(size);
    if (band.RasterIO(GF_Read, area.x, area.y, area.width, area.height, values.data, size.width, size.height,
                      GDT_Float32, 0, 0, &extra) != CE_None) {
      throw InputError("{}: the imagery's pixels cannot be read; the file is cut short or damaged", file().string());
    }
    if (palette == nullptr) return values;
    for (float& value : values) {
      const GDALColorEntry* colour = palette->GetColorEntry(cvRound(value));
      value = colour != nullptr ? (colour->c1 + colour->c2 + colour->c3) / 3.0F : NAN;
    }
    return values;
  }

  Photo ReadArea(const cv::Rect& area, cv::Size size) const {
    const std::vector<GDALRasterBand*> bands = VisibleBands(dataset());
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
};

void RequireFinePixels(const PictureRaster& raster) {
  if (raster.MeasurePixel() <= kCoarsestPixelM) return;
  throw InputError("{}: its pixels are {:.1f} m across, which hides road markings; give imagery of 1 m or finer",
                   raster.file().string(), raster.MeasurePixel());
}

}  // namespace

class Mosaic::Rasters : public RasterSet<PictureRaster> {
 public:
  using RasterSet::RasterSet;
};

Mosaic::Mosaic(std::span<const std::filesystem::path> files)
    : rasters_(std::make_unique<Rasters>(files, RequireFinePixels)) {}

Mosaic::~Mosaic() = default;

std::optional<Mosaic::Cutout> Mosaic::Read(const Window& window) const {
  Extent around;
  around.Add(window.first);
  Cutout cutout{{cv::Mat1f::zeros(window.size), cv::Mat1f::zeros(window.size)}};
  rasters_->Visit(around.Grown(kWindowReachM), [&](const PictureRaster& raster, double pixel_m) {
    if (raster.Fill(window, cutout.photo)) cutout.pixel_m = pixel_m;
    return cv::countNonZero(cutout.photo.seen) == window.size.area();
  });
  return cutout.pixel_m > 0 ? std::optional(cutout) : std::nullopt;
}

Extent Mosaic::extent() const { return rasters_->extent(); }

}  // namespace roadweave::fusion::aerial
