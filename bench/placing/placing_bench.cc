// Measures, on a drive folder, what placing and export cost and how well overlapping strips meet.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <exception>
#include <iterator>

#include <fmt/core.h>
#include <opencv2/core.hpp>
#include <unistd.h>

#include "drive/segmenter.h"
#include "mapping/export/map_export.h"
#include "mapping/fusion/fusion.h"
#include "mapping/odometry/odometry.h"
#include "mapping/placing/footprint.h"
#include "mapping/placing/renderer.h"
#include "mapping/surface/reconstruction.h"

namespace roadweave {
namespace {

using reconstruction::PlacedStrip;

// Of the first window of fusion, which is several kilometres.
struct Stages {
  std::vector<v1::Strips> strips;
  std::vector<v1::Poses> poses;
  std::uint32_t frames = 0;

  explicit Stages(const drive::Segmenter& segmenter) {
    const fusion::Window window = fusion::WindowAt(0);
    std::vector<v1::Motion> motions;
    for (int sequence = 0; sequence < segmenter.size() && window.owned.Contains(sequence); ++sequence) {
      const v1::Segment segment = segmenter.Read(sequence);
      strips.push_back(reconstruction::BuildStrips(segment, motions.emplace_back(odometry::Track(segment))));
      frames += motions.back().frames().total();
    }
    poses = fusion::Fuse(motions, window, {}, {});
  }

  int size() const { return static_cast<int>(poses.size()); }
  std::vector<PlacedStrip> Place(int sequence) const {
    return reconstruction::Place(strips[sequence], poses[sequence]);
  }
};

void PrintExportCost(const Stages& stages) {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / fmt::format("placing-bench-{}", getpid());
  const std::clock_t start = std::clock();
  reconstruction::ExportMap({.batches = stages.size(), .load = [&](int sequence) { return stages.Place(sequence); }},
                            folder);
  const double cpu_ms = 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  fmt::print("placing and export: {:.1f} ms of CPU a frame\n", cpu_ms / stages.frames);
  std::filesystem::remove_all(folder);
}

void PrintOverlap(const PlacedStrip& one, const PlacedStrip& other) {
  constexpr int kCells = 128;
  const Projection utm = UtmAround(one.sections[0].left);
  const double side_m = kCells * 4 * one.strip->cell_m();
  std::vector<Square> shared;
  std::ranges::set_intersection(SquaresTouched(one, utm, side_m), SquaresTouched(other, utm, side_m),
                                std::back_inserter(shared));
  const reconstruction::Renderer first({one}, utm);
  const reconstruction::Renderer second({other}, utm);
  std::vector<float> steps_mm;
  for (const Square square : shared) {
    const cv::Mat1f lower = first.RenderHeights(GridOf(square, side_m, kCells));
    const cv::Mat1f upper = second.RenderHeights(GridOf(square, side_m, kCells));
    if (lower.empty() || upper.empty()) continue;
    const cv::Mat1f step_mm = cv::Mat(1000 * (upper - lower));
    std::ranges::copy_if(step_mm, std::back_inserter(steps_mm), [](float step) { return std::isfinite(step); });
  }
  if (steps_mm.empty()) return;
  std::ranges::sort(steps_mm);
  const auto percentile = [&](std::size_t percent) { return steps_mm[steps_mm.size() * percent / 100]; };
  fmt::print("cameras {} and {}, {:.1f} square metres: step {:+.2f} mm (5 % to 95 %: {:+.2f} to {:+.2f})\n",
             one.strip->camera(), other.strip->camera(), steps_mm.size() * std::pow(side_m / kCells, 2), percentile(50),
             percentile(5), percentile(95));
}

void Measure(const char* folder, double segment_m) {
  cv::setNumThreads(0);
  const Stages stages(drive::Segmenter(drive::ReadDriveFolder(folder), {.length_m = segment_m}));
  PrintExportCost(stages);
  std::vector<PlacedStrip> earlier;
  for (int sequence = 0; sequence < stages.size(); ++sequence) {
    for (const PlacedStrip& placed : stages.Place(sequence)) {
      for (const PlacedStrip& other : earlier) PrintOverlap(other, placed);
      earlier.push_back(placed);
    }
  }
}

}  // namespace
}  // namespace roadweave

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("usage: placing-bench DRIVE [METRES_PER_SEGMENT]");
  roadweave::Measure(argv[1], argc > 2 ? std::stod(argv[2]) : roadweave::drive::CutOptions().length_m);
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  std::fputc('\n', stderr);
  return 1;
}
