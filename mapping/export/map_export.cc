#include "mapping/export/map_export.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "mapping/export/sheet.h"
#include "mapping/placing/footprint.h"

namespace roadweave::reconstruction {
namespace {

namespace fs = std::filesystem;

// Fine and coarse strips get sheets of their own, or a forward camera's 20 m would be drawn at 2 mm. Within each kind,
// all strips share the cell of the finest.
struct Plan {
  std::optional<Crs> crs;
  std::map<bool, double> cell_m_by_fineness;
  // Each sheet with the batches that touch it. Coarse sheets come first, since they lie beneath.
  std::vector<std::pair<SheetId, std::set<int>>> sheets;
};

// A finer strip changes the sheets' size, in which case the batches before it are gone through again.
Plan PlanSheets(const StripSource& source, const std::optional<Crs>& crs) {
  Plan plan = {.crs = crs};
  std::map<SheetId, std::set<int>> sheets;
  for (bool settled = false; !std::exchange(settled, true);) {
    sheets.clear();
    for (int batch = 0; batch < source.batches; ++batch) {
      for (const PlacedStrip& placed : source.load(batch)) {
        if (!plan.crs) plan.crs = Crs{UtmAround(placed.sections[0].left)};
        double& cell_m = plan.cell_m_by_fineness.try_emplace(placed.IsFine(), placed.strip->cell_m()).first->second;
        settled = settled && cell_m <= placed.strip->cell_m();
        cell_m = std::min(cell_m, placed.strip->cell_m());
        for (const Square square : SquaresTouched(placed, plan.crs->projection, SheetSideM(cell_m)))
          sheets[{cell_m, square}].insert(batch);
      }
    }
  }
  plan.sheets.assign(sheets.begin(), sheets.end());
  std::ranges::stable_sort(plan.sheets, {},
                           [](const auto& sheet) { return std::pair(-sheet.first.cell_m, *sheet.second.begin()); });
  return plan;
}

std::optional<Sheet> DrawSheet(const SheetId& id, const std::set<int>& batches, const StripSource& source,
                               const Plan& plan, const fs::path& folder, const ExportOptions& options) {
  std::vector<PlacedStrip> strips;
  for (const int batch : batches) {
    for (PlacedStrip& placed : source.load(batch)) {
      if (plan.cell_m_by_fineness.at(placed.IsFine()) == id.cell_m) strips.push_back(std::move(placed));
    }
  }
  const double point_spacing_m = options.point_spacing_m.value_or(std::max(0.02, 4 * id.cell_m));
  const Renderer renderer(std::move(strips), plan.crs->projection);
  return WriteSheet(id, renderer,
                    {.folder = folder,
                     .crs = *plan.crs,
                     .rasters = options.rasters,
                     .point_spacing_m = options.points ? std::optional(point_spacing_m) : std::nullopt});
}

// What is kept of the sheets, which come in order.
class MapIndex {
 public:
  MapIndex(fs::path folder, const Crs& crs, const ExportOptions& options)
      : folder_(std::move(folder)),
        units_per_m_(crs.units_per_m),
        options_(options),
        summary_{.epsg = crs.projection.epsg} {}

  void Add(const Sheet& sheet) {
    const Grid& grid = sheet.ortho.grid;
    if (options_.points && !points_)
      points_.emplace(folder_ / "points.las", summary_.epsg, MapPoint{grid.west, grid.north});
    if (points_) points_->Add(sheet.points);
    ortho_.push_back(sheet.ortho);
    elevation_.push_back(sheet.elevation);
    summary_.area_m2 += sheet.area_m2;
  }

  std::optional<ExportSummary> Finish() {
    if (ortho_.empty()) return std::nullopt;
    if (points_) {
      points_->Finish();
      summary_.points = points_->count();
    }
    if (options_.rasters) {
      WriteWholeFile(folder_ / "ortho.vrt", FormatVrt(ortho_, summary_.epsg));
      WriteWholeFile(folder_ / "elevation.vrt", FormatVrt(elevation_, summary_.epsg));
    }
    summary_.ortho_cell_m = ortho_.back().grid.cell / units_per_m_;
    summary_.elevation_cell_m = elevation_.back().grid.cell / units_per_m_;
    summary_.sheets = static_cast<int>(ortho_.size());
    return summary_;
  }

 private:
  fs::path folder_;
  double units_per_m_;
  const ExportOptions& options_;
  ExportSummary summary_;
  std::optional<LasWriter> points_;
  std::vector<VrtSource> ortho_;
  std::vector<VrtSource> elevation_;
};

}  // namespace

std::optional<ExportSummary> ExportMap(const StripSource& source, const fs::path& folder,
                                       const ExportOptions& options) {
  const Plan plan = PlanSheets(source, options.crs);
  if (plan.sheets.empty()) return std::nullopt;
  fs::create_directories(folder);
  if (options.rasters) {
    fs::create_directory(folder / "ortho");
    fs::create_directory(folder / "elevation");
  }

  MapIndex index(folder, *plan.crs, options);
  std::size_t started = 0;
  std::size_t done = 0;
  const auto next = [&](tbb::flow_control& control) {
    if (started == plan.sheets.size()) control.stop();
    return started++;
  };
  const auto draw = [&](std::size_t i) {
    return DrawSheet(plan.sheets[i].first, plan.sheets[i].second, source, plan, folder, options);
  };
  const auto keep = [&](const std::optional<Sheet>& sheet) {
    if (sheet) index.Add(*sheet);
    options.on_progress(static_cast<double>(++done) / plan.sheets.size());
  };
  // A sheet is drawn in parallel too; a few at once only fill the time that one spends loading and writing.
  const int threads = tbb::this_task_arena::max_concurrency();
  tbb::parallel_pipeline(std::min(threads, 2 + threads / 4),
                         tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, next) &
                             tbb::make_filter<std::size_t, std::optional<Sheet>>(tbb::filter_mode::parallel, draw) &
                             tbb::make_filter<std::optional<Sheet>, void>(tbb::filter_mode::serial_in_order, keep));
  return index.Finish();
}

std::vector<fs::path> ExportedFiles(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const fs::path layer : {"ortho", "elevation"}) {
    std::error_code no_folder;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / layer, no_folder)) {
      if (IsSheetName(entry.path().filename().string())) files.push_back(layer / entry.path().filename());
    }
  }
  for (const char* name : {"ortho.vrt", "elevation.vrt", "points.las"}) {
    if (fs::is_regular_file(folder / name)) files.emplace_back(name);
  }
  return files;
}

}  // namespace roadweave::reconstruction
