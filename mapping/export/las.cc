#include "mapping/export/las.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <stdexcept>

#include <cpl_conv.h>
#include <fmt/core.h>
#include <ogr_srs_api.h>

namespace roadweave::reconstruction {
namespace {

constexpr std::array kMetresPerUnit = {1e-3, 1e-3, 1e-4};
constexpr std::uint16_t kHeaderBytes = 375;
constexpr std::uint16_t kRecordHeaderBytes = 54;
constexpr std::uint8_t kPointFormat = 7;
constexpr std::uint16_t kPointBytes = 36;

std::string WktOf(int epsg) {
  const std::unique_ptr<void, decltype(&OSRRelease)> crs(OSRNewSpatialReference(nullptr), OSRRelease);
  char* text = nullptr;
  const bool found =
      OSRImportFromEPSG(crs.get(), epsg) == OGRERR_NONE && OSRExportToWkt(crs.get(), &text) == OGRERR_NONE;
  const std::unique_ptr<char, decltype(&VSIFree)> owner(text, VSIFree);
  if (!found) throw std::runtime_error(fmt::format("PROJ does not know EPSG:{}; install proj-data", epsg));
  return text;
}

void AppendPadded(std::string& bytes, std::string_view text, std::size_t size) {
  bytes.append(text).append(size - text.size(), '\0');
}

void AppendToday(std::string& bytes) {
  const auto today = std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now());
  const std::chrono::year year = std::chrono::year_month_day(today).year();
  const auto day_of_year = (today - std::chrono::sys_days(year / 1 / 1)).count() + 1;
  AppendBytes(bytes, static_cast<std::uint16_t>(day_of_year), static_cast<std::uint16_t>(static_cast<int>(year)));
}

}  // namespace

LasWriter::LasWriter(const std::filesystem::path& path, int epsg, MapPoint origin)
    : file_(path), wkt_(WktOf(epsg) + '\0'), offset_{std::round(origin.x), std::round(origin.y), 0} {
  file_.Write(Header());
}

void LasWriter::Add(std::span<const SurfacePoint> points) {
  constexpr std::uint8_t kFirstOfOneReturn = 0x11;
  // A camera also sees kerbs and verges, and nothing here tells them from the road.
  constexpr std::uint8_t kUnclassified = 1;
  const auto widen = [](std::uint8_t value) { return static_cast<std::uint16_t>(value * 257); };
  std::string bytes;
  bytes.reserve(points.size() * kPointBytes);
  for (const SurfacePoint& point : points) {
    const std::array<double, 3> position = {point.at.x, point.at.y, point.height_m};
    for (int axis = 0; axis < 3; ++axis) {
      const auto units =
          static_cast<std::int32_t>(std::lround((position[axis] - offset_[axis]) / kMetresPerUnit[axis]));
      least_[axis] = count_ == 0 ? units : std::min(least_[axis], units);
      most_[axis] = count_ == 0 ? units : std::max(most_[axis], units);
      AppendBytes(bytes, units);
    }
    const auto [red, green, blue] = point.rgb;
    AppendBytes(bytes, widen(green), kFirstOfOneReturn, std::uint8_t{0}, kUnclassified);
    bytes.append(13, '\0');  // User data, scan angle, source and GPS time.
    AppendBytes(bytes, widen(red), widen(green), widen(blue));
    ++count_;
  }
  file_.Write(bytes);
}

void LasWriter::Finish() {
  file_.Rewind();
  file_.Write(Header());
  file_.Close();
}

std::string LasWriter::Header() const {
  constexpr std::uint16_t kCrsIsWkt = 1 << 4;
  constexpr std::uint16_t kWktRecord = 2112;
  std::string bytes = "LASF";
  AppendBytes(bytes, std::uint16_t{0}, kCrsIsWkt);
  bytes.append(16, '\0');  // Project.
  AppendBytes(bytes, std::uint8_t{1}, std::uint8_t{4});
  AppendPadded(bytes, "OTHER", 32);
  AppendPadded(bytes, "Roadweave", 32);
  AppendToday(bytes);
  AppendBytes(bytes, kHeaderBytes, static_cast<std::uint32_t>(kHeaderBytes + kRecordHeaderBytes + wkt_.size()),
              std::uint32_t{1}, kPointFormat, kPointBytes);
  bytes.append(24, '\0');  // The counts of older versions, which this point format must leave at 0.
  for (const double scale : kMetresPerUnit) AppendBytes(bytes, scale);
  for (const double offset : offset_) AppendBytes(bytes, offset);
  for (int axis = 0; axis < 3; ++axis) {
    AppendBytes(bytes, offset_[axis] + most_[axis] * kMetresPerUnit[axis],
                offset_[axis] + least_[axis] * kMetresPerUnit[axis]);
  }
  bytes.append(20, '\0');  // Waveforms and extended records.
  AppendBytes(bytes, count_, count_);
  bytes.resize(kHeaderBytes);  // Later returns.

  AppendBytes(bytes, std::uint16_t{0});
  AppendPadded(bytes, "LASF_Projection", 16);
  AppendBytes(bytes, kWktRecord, static_cast<std::uint16_t>(wkt_.size()));
  AppendPadded(bytes, "OGC coordinate system WKT", 32);
  return bytes + wkt_;
}

}  // namespace roadweave::reconstruction
