#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "common/rpc/endpoint.h"

namespace roadweave::admin {

enum class ExportFormat { kCog, kLas, kGltf, kGeoPackage, kPmTiles, kOpenCrg };

struct ExportRequest {
  ExportFormat format = ExportFormat::kCog;
  // A new or empty folder for kCog, else a file.
  std::filesystem::path output;

  // Each that is given narrows what is exported.
  std::string drive_id;
  std::optional<std::array<double, 4>> bbox;
  std::string datetime;

  // Empty for the UTM zone of the road, or WGS 84 in a GeoPackage.
  std::string crs;
  // Of points, vertices or OpenCRG's grid.
  std::optional<double> spacing_m;
  // It may throw, to stop the export.
  std::function<void(std::string_view activity, double share)> on_progress = [](std::string_view, double) {};
};

// Fetches what is asked for from a server, and writes the output: whole or, if it throws, not at all.
void ExportFromServer(const rpc::Endpoint& server, const ExportRequest& request);

}  // namespace roadweave::admin
