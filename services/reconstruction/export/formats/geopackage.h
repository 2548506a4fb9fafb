#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "services/reconstruction/export/binary_file.h"

namespace roadweave::reconstruction {

// Gathers GeoJSON features, in files beside the GeoPackage, and makes a layer of each name.
class GeoPackageWriter {
 public:
  GeoPackageWriter(std::filesystem::path file, int epsg) : file_(std::move(file)), epsg_(epsg) {}

  // `feature` is on one line, and its `id` a number that no other of its layer has.
  void Add(const std::string& layer, std::string_view feature);
  // False, with no file written, if there were no features.
  bool Finish();

 private:
  std::filesystem::path FileOf(const std::string& layer) const { return file_.string() + "." + layer + ".geojsonl"; }

  std::filesystem::path file_;
  int epsg_;
  std::map<std::string, BinaryFile> layers_;
};

}  // namespace roadweave::reconstruction
