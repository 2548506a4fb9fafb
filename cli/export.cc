#include <map>
#include <memory>

#include <fmt/core.h>

#include "cli/progress_bar.h"
#include "cli/settings.h"
#include "client/export/export_map.h"
#include "common/daemon/stop_signal.h"

namespace roadweave::cli {
namespace {

struct ExportFlags {
  ClientFlags client;
  std::string format;
  std::vector<double> bbox;
  admin::ExportRequest request;
};

const std::map<std::string, admin::ExportFormat>& ExportFormats() {
  static const std::map<std::string, admin::ExportFormat> kFormats = {
      {"cog", admin::ExportFormat::kCog},         {"las", admin::ExportFormat::kLas},
      {"gltf", admin::ExportFormat::kGltf},       {"gpkg", admin::ExportFormat::kGeoPackage},
      {"pmtiles", admin::ExportFormat::kPmTiles}, {"crg", admin::ExportFormat::kOpenCrg}};
  return kFormats;
}

void RunExport(const ExportFlags& flags) {
  admin::ExportRequest request = flags.request;
  request.format = ExportFormats().at(flags.format);
  if (!flags.bbox.empty()) request.bbox = {flags.bbox[0], flags.bbox[1], flags.bbox[2], flags.bbox[3]};
  CatchStopSignals();
  {
    const ProgressBar bar;
    request.on_progress = [&](std::string_view activity, double share) {
      if (StopRequested()) throw std::runtime_error("interrupted; nothing was written");
      bar.Show(activity, share);
    };
    admin::ExportFromServer(flags.client.Endpoint(), request);
  }
  fmt::print("{}\n", request.output.string());
}

}  // namespace

void AddExport(CLI::App& app) {
  const auto flags = std::make_shared<ExportFlags>();
  admin::ExportRequest& request = flags->request;
  CLI::App& command = *app.add_subcommand("export", "Write a drive or an area of a server's map to a file");
  flags->client.AddTo(command);
  command.add_option("FORMAT", flags->format, "The kind of file")->required()->check(CLI::IsMember(ExportFormats()));
  command.add_option("-o,--output", request.output, "The file; for cog, a new folder")->required()->type_name("PATH");
  command.add_option("--drive", request.drive_id, "A drive's id")->type_name("ID");
  command.add_option("--bbox", flags->bbox, "An area, in degrees")->delimiter(',')->expected(4)->type_name("W,S,E,N");
  command.add_option("--datetime", request.datetime,
                     "Only what was driven on a day, or in START/END with .. for no limit");
  command.add_option("--crs", request.crs, "By default the road's UTM zone, or WGS 84 for gpkg")
      ->type_name("EPSG:CODE");
  command.add_option("--spacing", request.spacing_m, "Metres between the points of las, gltf and crg")
      ->check(CLI::Range(0.002, 10.0));
  command.callback([flags] { RunExport(*flags); });
}

}  // namespace roadweave::cli
