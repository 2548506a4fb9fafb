#include "client/export/export_map.h"

#include <google/protobuf/util/json_util.h>
#include <nlohmann/json.hpp>

#include "client/admin/map_client.h"
#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "mapping/export/formats/clip.h"
#include "mapping/export/formats/geopackage.h"
#include "mapping/export/formats/gltf.h"
#include "mapping/export/formats/opencrg.h"
#include "mapping/export/formats/pmtiles.h"
#include "mapping/local/message_files.h"

namespace roadweave::admin {
namespace {

namespace fs = std::filesystem;

// The share of the progress bar that fetching gets.
constexpr double kFetchShare = 0.1;
constexpr double kUsualCrgStepM = 0.01;
constexpr int kWgs84 = 4326;

void CheckRequest(const ExportRequest& request) {
  if (request.drive_id.empty() && !request.bbox) throw InputError("say what to export, with --drive or --bbox or both");
  if (request.bbox && (*request.bbox)[0] > (*request.bbox)[2])
    throw InputError("--bbox must be WEST,SOUTH,EAST,NORTH, with west first");
  if (request.format == ExportFormat::kOpenCrg && request.drive_id.empty()) {
    throw InputError("an OpenCRG file follows one vehicle's path: name a drive with --drive");
  }
  if (request.format == ExportFormat::kPmTiles && !request.crs.empty() &&
      reconstruction::ParseEpsg(request.crs) != WebMercator().epsg) {
    throw InputError("PMTiles are always in Web Mercator: leave out --crs");
  }
  const fs::path& output = request.output;
  if (request.format != ExportFormat::kCog) {
    if (fs::is_directory(output) || !output.has_filename())
      throw InputError("{} is a folder: name a file with -o", output.string());
  } else if (fs::exists(output) && !(fs::is_directory(output) && fs::is_empty(output))) {
    throw InputError("{} is in use: name a new or empty folder with -o", output.string());
  }
}

// A hidden folder beside the output, so that the result can move into place at once.
class StagingFolder {
 public:
  explicit StagingFolder(const fs::path& output)
      : path_(output.parent_path() / (".roadweave-unfinished-" + RandomHex(4))) {
    std::error_code error;
    fs::create_directories(path_, error);
    if (error)
      throw InputError("{}: cannot be written ({}); choose another place with -o", output.string(), error.message());
  }
  ~StagingFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  StagingFolder(const StagingFolder&) = delete;
  StagingFolder& operator=(const StagingFolder&) = delete;

  const fs::path& path() const { return path_; }

 private:
  fs::path path_;
};

v1::Selection SelectionOf(const ExportRequest& request) {
  v1::Selection selection;
  selection.set_drive(request.drive_id);
  selection.set_datetime(request.datetime);
  if (request.bbox) selection.mutable_bbox()->Assign(request.bbox->begin(), request.bbox->end());
  return selection;
}

// The chosen segments, on disk: writers read each several times, and memory must not grow with their number.
class Download {
 public:
  Download(const MapClient& server, const ExportRequest& request, const fs::path& folder)
      : bbox_(request.bbox), strips_(folder), poses_(folder) {
    const v1::SurfaceList list = server.ListSurfaces(SelectionOf(request));
    for (const v1::SurfaceName& name : list.surfaces()) {
      request.on_progress("Fetching", kFetchShare * segments_ / list.surfaces_size());
      const v1::StoredSurface stored = server.GetSurface(name);
      v1::Strips strips;
      v1::Poses poses;
      if (!strips.ParseFromString(stored.strips()) || !poses.ParseFromString(stored.poses())) {
        throw std::runtime_error(
            fmt::format("segment {} of {} is damaged on the server", name.sequence(), name.drive()));
      }
      strips_.Put(segments_, strips);
      poses_.Put(segments_++, poses);
      if (!place_ && !poses.owned().empty()) place_ = {poses.owned(0).lat(), poses.owned(0).lon()};
    }
  }

  // Somewhere on the road, if there is any.
  const std::optional<LatLon>& place() const { return place_; }

  reconstruction::StripSource Strips() const {
    return {.batches = segments_, .load = [this](int segment) {
              auto placed = reconstruction::Place(strips_.Get(segment), poses_.Get(segment));
              return bbox_ ? reconstruction::Clip(std::move(placed), *bbox_) : placed;
            }};
  }

  std::vector<v1::Pose> Path() const {
    std::vector<v1::Pose> path;
    for (int segment = 0; segment < segments_; ++segment) {
      const v1::Poses poses = poses_.Get(segment);
      path.insert(path.end(), poses.owned().begin(), poses.owned().end());
    }
    return path;
  }

 private:
  std::optional<std::array<double, 4>> bbox_;
  local::MessageFiles<v1::Strips> strips_;
  local::MessageFiles<v1::Poses> poses_;
  int segments_ = 0;
  std::optional<LatLon> place_;
};

// These write `result`, and return false if there was nothing to write.
bool WritePoints(const reconstruction::StripSource& strips, const reconstruction::Crs& crs, const fs::path& result,
                 std::optional<double> spacing_m, const reconstruction::Progress& progress) {
  const fs::path folder = result.parent_path();
  if (!ExportMap(strips, folder, {.point_spacing_m = spacing_m, .on_progress = progress, .crs = crs, .rasters = false}))
    return false;
  fs::rename(folder / "points.las", result);
  return true;
}

bool WriteSurface(const MapClient& server, const ExportRequest& request, std::optional<int> epsg,
                  const fs::path& result) {
  const Download download(server, request, result.parent_path());
  if (!download.place()) return false;
  const reconstruction::StripSource strips = download.Strips();
  const reconstruction::Progress progress = [&](double share) {
    request.on_progress("Writing", std::lerp(kFetchShare, 1, share));
  };
  const auto crs = [&] {
    return epsg ? reconstruction::CrsOf(*epsg, *download.place()) : reconstruction::Crs{UtmAround(*download.place())};
  };

  switch (request.format) {
    case ExportFormat::kCog:
      return ExportMap(strips, result, {.on_progress = progress, .crs = crs(), .points = false}).has_value();
    case ExportFormat::kLas:
      return WritePoints(strips, crs(), result, request.spacing_m, progress);
    case ExportFormat::kGltf:
      return WriteGltf(strips, crs(), result, request.spacing_m, progress);
    case ExportFormat::kPmTiles:
      return WritePmTiles(strips, result, progress);
    case ExportFormat::kOpenCrg:
      if (WriteOpenCrg(strips, download.Path(), crs(), result, request.spacing_m.value_or(kUsualCrgStepM), progress))
        return true;
      throw InputError("OpenCRG needs the heights of a downward camera, and there are none in what was chosen");
    case ExportFormat::kGeoPackage:
      break;
  }
  throw std::logic_error("this format holds no surface");
}

nlohmann::json AsGeoJson(const v1::Feature& feature) {
  std::string text;
  if (!google::protobuf::util::MessageToJsonString(feature, &text).ok())
    throw std::runtime_error("a feature is damaged");
  nlohmann::json json = nlohmann::json::parse(text);
  json.update({{"type", "Feature"}, {"id", feature.id()}});
  return json;
}

bool WriteFeatures(const MapClient& server, const ExportRequest& request, std::optional<int> epsg,
                   const fs::path& result) {
  reconstruction::GeoPackageWriter package(result, epsg.value_or(kWgs84));
  server.ForEachSection(SelectionOf(request), [&](const v1::Feature& section) {
    request.on_progress("Fetching sections", 0);
    package.Add("sections", AsGeoJson(section));
  });
  // Each kind has its own geometry and fields, and so a layer: potholes, covers and cracks.
  server.ForEachDefect(SelectionOf(request), [&](const v1::Feature& defect) {
    request.on_progress("Fetching defects", 0.5);
    const nlohmann::json json = AsGeoJson(defect);
    package.Add(json["properties"]["kind"].get<std::string>() + "s", json);
  });
  return package.Finish();
}

}  // namespace

void ExportFromServer(const rpc::Endpoint& server, const ExportRequest& request) {
  CheckRequest(request);
  std::optional<int> epsg;
  if (!request.crs.empty()) epsg = reconstruction::ParseEpsg(request.crs);
  // Without any slash at its end.
  const fs::path output = (fs::absolute(request.output) / "").lexically_normal().parent_path();
  const StagingFolder staging(output);
  const fs::path result = staging.path() / "result";

  const auto write = request.format == ExportFormat::kGeoPackage ? WriteFeatures : WriteSurface;
  if (!write(MapClient(server), request, epsg, result)) {
    throw InputError(
        "no road is mapped in what was chosen; check --drive, --datetime, and that --bbox gives longitude first");
  }
  fs::rename(result, output);
}

}  // namespace roadweave::admin
