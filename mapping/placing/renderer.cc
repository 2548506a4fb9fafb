#include "mapping/placing/renderer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include <opencv2/core.hpp>

#include "mapping/placing/canvas.h"

namespace roadweave::reconstruction {
namespace {

// Strips of a drive that follow one another within this time share their error of position, so they may be blended.
constexpr double kMaxGapInPassS = 5;
// About 40 MB: a few metres of road for each of several threads and cameras.
constexpr std::size_t kCachedBlocks = 48;
// Bounds the memory of a patch when the grid is coarse.
constexpr int kMaxPatchRows = 2048;

struct MeshedStrip {
  PlacedStrip placed;
  std::vector<Quad> quads;
};

// A part of a strip, as it falls on a grid.
struct StripPart {
  const PlacedStrip* placed = nullptr;
  std::vector<Triangle> triangles;
  cv::Rect cells;
  // Of the grid's cells, in the strip's.
  double spacing = 1;
};

// Parts that blend.
struct Pass {
  bool is_fine = false;
  double start_time = 0;
  double end_time = 0;
  std::vector<StripPart> parts;
};

cv::Rect CellsUnder(std::span<const Triangle> triangles) {
  Eigen::Vector2d least = triangles[0][0].attributes.head<2>();
  Eigen::Vector2d most = least;
  for (const Triangle& triangle : triangles) {
    for (const Vertex& vertex : triangle) {
      least = least.cwiseMin(vertex.attributes.head<2>());
      most = most.cwiseMax(vertex.attributes.head<2>());
    }
  }
  return {cv::Point(cvFloor(least.x()), cvFloor(least.y())), cv::Point(cvCeil(most.x()), cvCeil(most.y()))};
}

std::vector<StripPart> PartsOn(const Grid& grid, const MeshedStrip& strip) {
  std::vector<StripPart> parts;
  for (const Quad& quad : strip.quads) {
    std::vector<Triangle> triangles;
    Tessellate(quad, grid, triangles);
    if (triangles.empty()) continue;
    const cv::Rect cells = CellsUnder(triangles);
    if (parts.empty() || (parts.back().cells | cells).height > kMaxPatchRows) {
      // The projection's metres need not be true ones.
      const double width = (quad.corners[1].at - quad.corners[0].at).norm();
      parts.push_back(
          {.placed = &strip.placed, .cells = cells, .spacing = grid.cell * strip.placed.strip->columns() / width});
    }
    parts.back().cells |= cells;
    parts.back().triangles.insert(parts.back().triangles.end(), triangles.begin(), triangles.end());
  }
  return parts;
}

// From the top down. The strips are in order of fineness, drive and time.
std::vector<Pass> PassesOn(const Grid& grid, const std::vector<MeshedStrip>& strips) {
  std::vector<Pass> passes;
  for (const MeshedStrip& strip : strips) {
    std::vector<StripPart> parts = PartsOn(grid, strip);
    if (parts.empty()) continue;
    const PlacedStrip& placed = strip.placed;
    if (passes.empty() || passes.back().is_fine != placed.IsFine() ||
        passes.back().parts[0].placed->drive_id != placed.drive_id ||
        placed.start_time > passes.back().end_time + kMaxGapInPassS) {
      passes.push_back({.is_fine = placed.IsFine(), .start_time = placed.start_time});
    }
    passes.back().end_time = std::max(passes.back().end_time, placed.end_time);
    std::ranges::move(parts, std::back_inserter(passes.back().parts));
  }
  std::ranges::stable_sort(passes, {}, [](const Pass& pass) { return std::pair(pass.is_fine, pass.start_time); });
  std::ranges::reverse(passes);
  return passes;
}

bool IsCovered(const cv::Mat1b& drawn) {
  return !drawn.empty() && std::cmp_equal(cv::countNonZero(drawn), drawn.total());
}

cv::Mat ToBytes(const std::vector<cv::Mat1f>& planes) {
  std::vector<cv::Mat> channels(planes.size());
  for (std::size_t i = 0; i < planes.size(); ++i) planes[i].convertTo(channels[i], CV_8U);
  if (channels.size() == 1) return channels[0];
  cv::Mat merged;
  cv::merge(channels, merged);
  return merged;
}

}  // namespace

struct Renderer::Scene {
  std::vector<MeshedStrip> strips;
  int channels = 1;
  BlockCache cache{kCachedBlocks};
};

Renderer::Renderer(std::vector<PlacedStrip> strips, const Projection& projection) : scene_(std::make_unique<Scene>()) {
  std::ranges::sort(strips, {}, [](const PlacedStrip& placed) {
    return std::tuple(placed.IsFine(), placed.drive_id, placed.start_time, placed.end_time, placed.strip->camera());
  });
  for (PlacedStrip& placed : strips) {
    scene_->channels = std::max(scene_->channels, placed.channels);
    std::vector<Quad> quads = ProjectMesh(placed, projection);
    scene_->strips.push_back({std::move(placed), std::move(quads)});
  }
}

Renderer::~Renderer() = default;

int Renderer::channels() const { return scene_->channels; }

ColourRaster Renderer::RenderColour(const Grid& grid) const {
  ColourRaster raster;
  for (const Pass& pass : PassesOn(grid, scene_->strips)) {
    if (IsCovered(raster.mask)) break;
    Canvas canvas({grid.columns, grid.rows}, channels());
    for (const StripPart& part : pass.parts) {
      canvas.DrawColour(part.triangles, ColourPatch(*part.placed->strip, part.cells, part.spacing, scene_->cache));
    }
    const cv::Mat1b drawn = canvas.Drawn();
    if (cv::countNonZero(drawn) == 0) continue;
    const cv::Mat pixels = ToBytes(canvas.TakeMeans());
    if (raster.pixels.empty()) {
      raster = {pixels, drawn};
    } else {
      pixels.copyTo(raster.pixels, drawn & ~raster.mask);
      raster.mask |= drawn;
    }
  }
  return raster;
}

cv::Mat1f Renderer::RenderHeights(const Grid& grid) const {
  cv::Mat1f heights_m;
  cv::Mat1b covered;
  for (const Pass& pass : PassesOn(grid, scene_->strips)) {
    if (IsCovered(covered)) break;
    // A whole number, which a float holds exactly.
    const double base_m = std::round(pass.parts[0].triangles[0][0].attributes[kRibbonHeight]);
    Canvas canvas({grid.columns, grid.rows}, 1);
    for (const StripPart& part : pass.parts) {
      canvas.DrawHeights(part.triangles, ReliefPatch(*part.placed->strip, part.cells, part.spacing, scene_->cache),
                         base_m);
    }
    const cv::Mat1b drawn = canvas.Drawn();
    if (cv::countNonZero(drawn) == 0) continue;
    if (heights_m.empty()) {
      heights_m = cv::Mat1f(grid.rows, grid.columns, std::numeric_limits<float>::quiet_NaN());
      covered = cv::Mat1b::zeros(grid.rows, grid.columns);
    }
    cv::Mat1f means = canvas.TakeMeans()[0];
    means.convertTo(means, CV_32F, 1, base_m);
    means.copyTo(heights_m, drawn & ~covered);
    covered |= drawn;
  }
  return heights_m;
}

}  // namespace roadweave::reconstruction
