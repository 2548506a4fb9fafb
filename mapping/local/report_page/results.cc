#include "mapping/local/report_page/results.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <fstream>
#include <memory>
#include <utility>

#include <cpl_string.h>
#include <gdal.h>
#include <gdal_frmts.h>
#include <ogr_srs_api.h>
#include <opencv2/core.hpp>

#include "common/image/codec.h"

namespace roadweave::local {
namespace {

// The columns of trajectory.csv.
enum TrackColumn { kTime, kLat, kLon, kHeight, kRoll, kPitch, kHeading, kSigma, kSigmaHeight, kTrackColumns };

// Frames may be centimetres apart, and the page needs far fewer points.
constexpr double kShortestStepM = 0.5;
constexpr double kLongestStepS = 1;
constexpr int kPictureQuality = 80;
// The page's colour for ground that was not seen, in blue, green and red.
const cv::Scalar kUnseenGround(0xe6, 0xeb, 0xe9);

std::array<double, kTrackColumns> NumbersIn(std::string_view row) {
  std::array<double, kTrackColumns> numbers{};
  const char* next = row.begin();
  for (double& number : numbers) {
    next = std::from_chars(next, row.end(), number).ptr;
    if (next != row.end()) ++next;
  }
  return numbers;
}

}  // namespace

Track::Track(const std::filesystem::path& trajectory_csv) {
  std::ifstream file(trajectory_csv);
  std::string row;
  std::getline(file, row);
  while (std::getline(file, row)) {
    const auto pose = NumbersIn(row);
    if (points_.empty()) projection_ = UtmAround({pose[kLat], pose[kLon]});
    TrackPoint point = {pose[kTime], projection_.forward({pose[kLat], pose[kLon]}), 0, pose[kSigma],
                        pose[kSigmaHeight]};
    if (!points_.empty()) {
      const TrackPoint& last = points_.back();
      const double step_m = std::hypot(point.at.x - last.at.x, point.at.y - last.at.y);
      if (step_m < kShortestStepM && point.time - last.time < kLongestStepS) continue;
      point.distance_m = last.distance_m + step_m;
    }
    points_.push_back(point);
  }
}

TrackPoint Track::At(double time) const {
  const auto next = std::ranges::upper_bound(points_, time, {}, &TrackPoint::time);
  if (next == points_.begin()) return points_.front();
  if (next == points_.end()) return points_.back();
  TrackPoint point = *std::prev(next);
  const double share = (time - point.time) / (next->time - point.time);
  point.at = {std::lerp(point.at.x, next->at.x, share), std::lerp(point.at.y, next->at.y, share)};
  point.distance_m = std::lerp(point.distance_m, next->distance_m, share);
  return point;
}

Orthophoto::Orthophoto(std::filesystem::path vrt, int epsg) : vrt_(std::move(vrt)), epsg_(epsg) {
  GDALRegister_VRT();
  GDALRegister_GTiff();
}

std::string Orthophoto::Picture(const Grid& grid, int detail) const {
  if (!std::filesystem::exists(vrt_)) return "";
  const std::unique_ptr<void, decltype(&GDALClose)> opened(GDALOpen(vrt_.c_str(), GA_ReadOnly), GDALClose);
  GDALDatasetH dataset = opened.get();
  const char* code = dataset == nullptr ? nullptr : OSRGetAuthorityCode(GDALGetSpatialRef(dataset), nullptr);
  if (code == nullptr || code != std::to_string(epsg_)) return "";
  std::array<double, 6> map_from_cell{};
  GDALGetGeoTransform(dataset, map_from_cell.data());
  const double cell_m = map_from_cell[1];
  const double cells_per_pixel = grid.cell / detail / cell_m;
  cv::Mat3b picture(grid.rows * detail, grid.columns * detail, cv::Vec3b());

  // GDAL reads only within the raster, so find the pixels that it covers, and then the cells under those.
  const cv::Point2d corner((grid.west - map_from_cell[0]) / cell_m, (map_from_cell[3] - grid.north) / cell_m);
  const cv::Point2d raster(GDALGetRasterXSize(dataset), GDALGetRasterYSize(dataset));
  const cv::Rect pixels =
      cv::Rect(cv::Point(-corner / cells_per_pixel), cv::Point((raster - corner) / cells_per_pixel)) &
      cv::Rect({}, picture.size());
  const cv::Rect cells = cv::Rect(cv::Point(corner + cv::Point2d(pixels.tl()) * cells_per_pixel),
                                  cv::Point(corner + cv::Point2d(pixels.br()) * cells_per_pixel)) &
                         cv::Rect(cv::Point(), cv::Point(raster));
  std::array<int, 3> bands = GDALGetRasterCount(dataset) == 1 ? std::array{1, 1, 1} : std::array{3, 2, 1};
  if (pixels.empty() || cells.empty() ||
      GDALDatasetRasterIO(dataset, GF_Read, cells.x, cells.y, cells.width, cells.height,
                          picture.ptr(pixels.y, pixels.x), pixels.width, pixels.height, GDT_Byte, 3, bands.data(), 3,
                          picture.step, 1) != CE_None) {
    return "";
  }

  cv::Mat unseen;
  cv::inRange(picture, cv::Scalar::all(0), cv::Scalar::all(0), unseen);
  picture.setTo(kUnseenGround, unseen);
  const std::string jpeg = EncodeJpeg(picture, kPictureQuality);
  const std::unique_ptr<char, decltype(&VSIFree)> text(
      CPLBase64Encode(jpeg.size(), reinterpret_cast<const GByte*>(jpeg.data())), VSIFree);
  return std::string("data:image/jpeg;base64,") + text.get();
}

}  // namespace roadweave::local
