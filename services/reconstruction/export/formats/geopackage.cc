#include "services/reconstruction/export/formats/geopackage.h"

#include <memory>
#include <stdexcept>

#include <cpl_string.h>
#include <fmt/core.h>
#include <gdal.h>
#include <gdal_utils.h>

namespace roadweave::reconstruction {
namespace {

using VectorDataset = std::unique_ptr<void, decltype([](GDALDatasetH dataset) { GDALClose(dataset); })>;

void RequireWritten(bool succeeded, const std::filesystem::path& file) {
  if (!succeeded) throw std::runtime_error(fmt::format("cannot write {}: {}", file.string(), CPLGetLastErrorMsg()));
}

}  // namespace

void GeoPackageWriter::Add(const std::string& layer, std::string_view feature) {
  BinaryFile& lines = layers_.try_emplace(layer, FileOf(layer)).first->second;
  lines.Write(feature);
  lines.Write("\n");
}

bool GeoPackageWriter::Finish() {
  if (layers_.empty()) return false;
  GDALAllRegister();
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  const VectorDataset package(GDALCreate(GDALGetDriverByName("GPKG"), file_.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  RequireWritten(package != nullptr, file_);
  for (auto& [layer, lines] : layers_) {
    lines.Close();
    const VectorDataset features(GDALOpenEx(FileOf(layer).c_str(), GDAL_OF_VECTOR, nullptr, nullptr, nullptr));
    RequireWritten(features != nullptr, file_);
    CPLStringList words(CSLTokenizeString(fmt::format("-nln {} -t_srs EPSG:{} -preserve_fid", layer, epsg_).c_str()));
    const std::unique_ptr<GDALVectorTranslateOptions, decltype(&GDALVectorTranslateOptionsFree)> options(
        GDALVectorTranslateOptionsNew(words.List(), nullptr), GDALVectorTranslateOptionsFree);
    GDALDatasetH input = features.get();
    RequireWritten(GDALVectorTranslate(nullptr, package.get(), 1, &input, options.get(), nullptr) != nullptr, file_);
    std::filesystem::remove(FileOf(layer));
  }
  return true;
}

}  // namespace roadweave::reconstruction
