#include "mapping/export/formats/opencrg.h"

#include <algorithm>
#include <bit>
#include <fstream>
#include <numbers>

#include <Eigen/Core>
#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "mapping/export/binary_file.h"

namespace roadweave::reconstruction {
namespace {

using Eigen::Vector2d;

constexpr double kHalfWidthM = 2.5;
// Cameras are mounted ahead of or behind the axle whose path this is.
constexpr double kOverhangM = 8;
// The reference line heads for the path this far ahead, which smooths its heading and cuts a tight bend by 3 cm.
constexpr double kLookAheadM = 1;
constexpr double kShortestLegM = 0.2;
constexpr int kCellsPerCrgPage = 512;

Vector2d Toward(double phi) { return {std::cos(phi), std::sin(phi)}; }

// The path without its standstills and reversing, and prolonged at both ends.
class Guide {
 public:
  Guide(std::span<const v1::Pose> path, const Projection& projection) {
    Vector2d forward = Vector2d::UnitX();
    for (const v1::Pose& pose : path) {
      const MapPoint at = projection.forward({pose.lat(), pose.lon()});
      // A step along the heading finds the map's direction for it, whichever way its north points.
      constexpr double kStepDeg = 1e-5;
      const Vector2d north_east = kStepDeg * Toward(pose.heading_deg() * std::numbers::pi / 180);
      const MapPoint ahead = projection.forward(
          {pose.lat() + north_east.x(), pose.lon() + north_east.y() / std::cos(pose.lat() * std::numbers::pi / 180)});
      forward = Vector2d(ahead.x - at.x, ahead.y - at.y).normalized();
      const Vector2d point(at.x, at.y);
      if (points_.empty()) Add(point - kOverhangM * forward);
      if ((point - points_.back()).dot(forward) >= kShortestLegM) Add(point);
    }
    Add(points_.back() + (kOverhangM + kLookAheadM) * forward);
  }

  double length_m() const { return distances_m_.back() - kLookAheadM; }

  Vector2d At(double distance_m) const {
    const std::size_t to =
        std::upper_bound(distances_m_.begin() + 1, distances_m_.end() - 1, distance_m) - distances_m_.begin();
    const double share = (distance_m - distances_m_[to - 1]) / (distances_m_[to] - distances_m_[to - 1]);
    return points_[to - 1] + share * (points_[to] - points_[to - 1]);
  }

 private:
  void Add(const Vector2d& point) {
    distances_m_.push_back(points_.empty() ? 0 : distances_m_.back() + (point - points_.back()).norm());
    points_.push_back(point);
  }

  std::vector<Vector2d> points_;
  std::vector<double> distances_m_;
};

// Heights at any point, from pages that are drawn when they are first needed.
class HeightSampler {
 public:
  HeightSampler(Atlas& atlas, double step_m)
      : atlas_(atlas), cells_(std::clamp(cvRound(2 * atlas.page_side_m() / step_m), 1, kCellsPerCrgPage / 2)) {}

  double At(const Vector2d& point) {
    const Vector2d pages = Vector2d(point.x(), -point.y()) / atlas_.page_side_m();
    const Vector2d page = pages.array().floor();
    const cv::Mat1f& heights = HeightsOf({static_cast<std::int64_t>(page.x()), static_cast<std::int64_t>(page.y())});
    if (heights.empty()) return NAN;
    const Vector2d cells = (pages - page) * cells_;
    const int x = std::min(cvFloor(cells.x()), cells_ - 1);
    const int y = std::min(cvFloor(cells.y()), cells_ - 1);
    const auto along_row = [&](int row) {
      return std::lerp(double{heights(row, x)}, double{heights(row, x + 1)}, cells.x() - x);
    };
    return std::lerp(along_row(y), along_row(y + 1), cells.y() - y);
  }

 private:
  // Its cells are centred on the page's lattice, edges included.
  const cv::Mat1f& HeightsOf(Square page) {
    constexpr std::size_t kMostPagesKept = 200;
    if (const auto found = pages_.find(page); found != pages_.end()) return found->second;
    if (pages_.size() == kMostPagesKept) pages_.clear();
    const Grid grid = GridOf(page, atlas_.page_side_m(), cells_);
    const Grid lattice = {grid.west - grid.cell / 2, grid.north + grid.cell / 2, grid.cell, cells_ + 1, cells_ + 1};
    const Renderer* renderer = atlas_.RendererFor(page);
    return pages_[page] = renderer != nullptr ? renderer->RenderHeights(lattice) : cv::Mat1f();
  }

  Atlas& atlas_;
  int cells_;
  std::map<Square, cv::Mat1f> pages_;
};

// A point of the reference line, and the heading of the step that led to it.
struct CrgStation {
  Vector2d at;
  float phi = 0;
};

// The part of the sampled grid that shows anything. Its columns run from right to left.
struct SeenGrid {
  int columns_sampled = 0;
  cv::Rect cells;
  CrgStation first;
  CrgStation last;
  float start_phi = 0;
  double base_m = 0;
};

// Writes each row as its heading and then its heights above the base, in the machine's own floats.
SeenGrid SampleRows(const Guide& guide, HeightSampler& heights, double step_m, const std::filesystem::path& file,
                    const Progress& progress) {
  const int half = cvCeil(kHalfWidthM / step_m);
  SeenGrid seen = {.columns_sampled = 2 * half + 1};
  BinaryFile rows(file);
  const auto phi_from = [&](const Vector2d& at, double distance_m) {
    const Vector2d ahead = guide.At(distance_m + kLookAheadM) - at;
    return static_cast<float>(std::atan2(ahead.y(), ahead.x()));
  };
  // Positions follow from the headings as they are stored, since that is how a reader finds them.
  CrgStation station = {guide.At(0), phi_from(guide.At(0), 0)};
  for (int row = 0; row * step_m <= guide.length_m(); ++row) {
    progress(row * step_m / guide.length_m());
    const float next_phi = phi_from(station.at, row * step_m);
    const Vector2d along = (Toward(station.phi) + Toward(next_phi)).normalized();
    std::string bytes;
    AppendBytes(bytes, station.phi);
    for (int column = 0; column < seen.columns_sampled; ++column) {
      const double height_m = heights.At(station.at + (column - half) * step_m * Vector2d(-along.y(), along.x()));
      if (!std::isnan(height_m)) {
        if (seen.cells.empty())
          std::tie(seen.first, seen.start_phi, seen.base_m) = std::tuple(station, next_phi, std::floor(height_m));
        seen.cells |= cv::Rect(column, row, 1, 1);
        seen.last = station;
      }
      AppendBytes(bytes, static_cast<float>(height_m - seen.base_m));
    }
    rows.Write(bytes);
    station = {station.at + step_m * Toward(next_phi), next_phi};
  }
  rows.Close();
  return seen;
}

std::string CrgHeader(const SeenGrid& seen, double step_m, int epsg) {
  const int rightmost = seen.cells.x - seen.columns_sampled / 2;
  const std::initializer_list<std::pair<std::string_view, double>> values = {
      {"reference_line_start_u", 0},
      {"reference_line_end_u", (seen.cells.height - 1) * step_m},
      {"reference_line_increment", step_m},
      {"long_section_v_right", rightmost * step_m},
      {"long_section_v_left", (rightmost + seen.cells.width - 1) * step_m},
      {"long_section_v_increment", step_m},
      {"reference_line_start_x", seen.first.at.x()},
      {"reference_line_start_y", seen.first.at.y()},
      {"reference_line_end_x", seen.last.at.x()},
      {"reference_line_end_y", seen.last.at.y()},
      {"reference_line_start_phi", seen.start_phi},
      {"reference_line_end_phi", seen.last.phi},
      {"reference_line_start_z", seen.base_m},
      {"reference_line_end_z", seen.base_m}};
  std::string text = fmt::format(
      "$CT\nRoad surface measured by Roadweave.\nx and y are those of EPSG:{}, in metres.\n$\n$ROAD_CRG\n", epsg);
  for (const auto& [name, value] : values) text += fmt::format("{:<24} = {: .16e}\n", name, value);
  text += fmt::format("$\n$KD_DEFINITION\n#:KRBI\nU:reference line u,m,0.000,{:g}\nD:reference line phi,rad\n", step_m);
  for (int section = 1; section <= seen.cells.width; ++section) text += fmt::format("D:long section {},m\n", section);
  return text + "$\n" + std::string(72, '$') + '\n';
}

// Big-endian floats, in records of 80 bytes.
void CopySeenRows(const SeenGrid& seen, const std::filesystem::path& sampled, BinaryFile& crg) {
  constexpr std::int64_t kFloatsPerRecord = 20;
  std::string bytes;
  const auto append = [&](float value) { AppendBytes(bytes, __builtin_bswap32(std::bit_cast<std::uint32_t>(value))); };
  std::vector<float> row(1 + seen.columns_sampled);
  const std::streamsize row_bytes = row.size() * sizeof(float);
  std::ifstream rows(sampled, std::ios::binary);
  rows.exceptions(std::ios::failbit | std::ios::badbit);
  rows.seekg(seen.cells.y * row_bytes);
  for (int number = 0; number < seen.cells.height; ++number) {
    rows.read(reinterpret_cast<char*>(row.data()), row_bytes);
    // No step leads to the first.
    append(number == 0 ? NAN : row[0]);
    for (const float height_m : std::span(row).subspan(1 + seen.cells.x, seen.cells.width)) append(height_m);
    crg.Write(std::exchange(bytes, {}));
  }
  for (std::int64_t floats = std::int64_t{seen.cells.height} * (1 + seen.cells.width); floats % kFloatsPerRecord != 0;
       ++floats) {
    append(NAN);
  }
  crg.Write(bytes);
}

}  // namespace

bool WriteOpenCrg(const StripSource& source, std::span<const v1::Pose> path, const Crs& crs,
                  const std::filesystem::path& file, double step_m, const Progress& progress) {
  Atlas atlas(source, crs.projection, kCellsPerCrgPage);
  if (!atlas.is_fine() || path.empty()) return false;
  HeightSampler heights(atlas, step_m);
  const std::filesystem::path sampled = file.string() + ".rows";
  const SeenGrid seen = SampleRows(Guide(path, crs.projection), heights, step_m, sampled, progress);
  const bool is_a_surface = seen.cells.width > 1 && seen.cells.height > 1;
  if (is_a_surface) {
    BinaryFile crg(file);
    crg.Write(CrgHeader(seen, step_m, crs.projection.epsg));
    CopySeenRows(seen, sampled, crg);
    crg.Close();
  }
  std::filesystem::remove(sampled);
  return is_a_surface;
}

}  // namespace roadweave::reconstruction
