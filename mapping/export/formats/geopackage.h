#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include <nlohmann/json_fwd.hpp>

namespace roadweave::reconstruction {

// Writes GeoJSON features as they come. A layer is made for its first feature, and a field for its first mention.
class GeoPackageWriter {
 public:
  GeoPackageWriter(const std::filesystem::path& file, int epsg);
  ~GeoPackageWriter();

  // The feature's `id` is a number that no other of its layer has, and its geometry is of the same type as theirs.
  void Add(const std::string& layer, const nlohmann::json& feature);
  // False, with no file left, if there were no features.
  bool Finish();

 private:
  class Package;
  std::unique_ptr<Package> package_;
};

}  // namespace roadweave::reconstruction
