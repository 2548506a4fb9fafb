#include "mapping/export/formats/geopackage.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <ogrsf_frmts.h>

namespace roadweave::reconstruction {
namespace {

struct FieldType {
  OGRFieldType type = OFTReal;
  OGRFieldSubType subtype = OFSTNone;
};

// What was not measured is null, and that may be every value of a field. So the name decides where it can.
FieldType FieldTypeOf(std::string_view name, const nlohmann::json& value) {
  if (value.is_boolean() || name.ends_with("_is_minimum")) return {OFTInteger, OFSTBoolean};
  if (value.is_string() || name == "road" || name.ends_with("rating") || name.starts_with("quality"))
    return {OFTString};
  if (value.is_structured()) return {OFTString, OFSTJSON};
  return {};
}

void SetValue(OGRFeature& row, int field, const nlohmann::json& value) {
  if (value.is_null()) {
    row.SetFieldNull(field);
  } else if (value.is_boolean()) {
    row.SetField(field, value.get<bool>() ? 1 : 0);
  } else if (value.is_number()) {
    row.SetField(field, value.get<double>());
  } else if (value.is_string()) {
    row.SetField(field, value.get_ref<const std::string&>().c_str());
  } else if (row.GetFieldDefnRef(field)->GetSubType() == OFSTJSON) {
    row.SetField(field, value.dump().c_str());
  } else {
    row.SetField(field, fmt::to_string(fmt::join(value.get<std::vector<std::string>>(), " ")).c_str());
  }
}

}  // namespace

class GeoPackageWriter::Package {
 public:
  Package(std::filesystem::path file, int epsg) : file_(std::move(file)) {
    GDALAllRegister();
    OGRSpatialReference wgs84;
    Require(wgs84.SetWellKnownGeogCS("CRS84") == OGRERR_NONE && crs_.importFromEPSG(epsg) == OGRERR_NONE);
    crs_.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    from_wgs84_.reset(OGRCreateCoordinateTransformation(&wgs84, &crs_));
    Require(from_wgs84_ != nullptr);
    dataset_.reset(
        GetGDALDriverManager()->GetDriverByName("GPKG")->Create(file_.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    Require(dataset_ != nullptr && dataset_->StartTransaction() == OGRERR_NONE);
  }

  void Add(const std::string& layer_name, const nlohmann::json& feature) {
    const std::unique_ptr<OGRGeometry> shape(
        OGRGeometryFactory::createFromGeoJson(feature.at("geometry").dump().c_str()));
    Require(shape != nullptr && shape->transform(from_wgs84_.get()) == OGRERR_NONE);
    OGRLayer& layer = LayerFor(layer_name, *shape);
    const nlohmann::json& properties = feature.at("properties");
    AddMissingFields(properties, layer);

    OGRFeature row(layer.GetLayerDefn());
    row.SetFID(feature.at("id").get<GIntBig>());
    row.SetGeometry(shape.get());
    for (const auto& [name, value] : properties.items()) SetValue(row, row.GetFieldIndex(name.c_str()), value);
    Require(layer.CreateFeature(&row) == OGRERR_NONE);
  }

  bool Finish() {
    const bool has_features = dataset_->GetLayerCount() > 0;
    Require(dataset_->CommitTransaction() == OGRERR_NONE);
    // The spatial index is written on closing.
    CPLErrorReset();
    dataset_.reset();
    Require(CPLGetLastErrorType() < CE_Failure);
    if (!has_features) std::filesystem::remove(file_);
    return has_features;
  }

 private:
  [[noreturn]] void Fail() const {
    throw std::runtime_error(fmt::format("cannot write {}: {}", file_.string(), CPLGetLastErrorMsg()));
  }

  void Require(bool succeeded) const {
    if (!succeeded) Fail();
  }

  OGRLayer& LayerFor(const std::string& name, const OGRGeometry& shape) {
    OGRLayer* layer = dataset_->GetLayerByName(name.c_str());
    if (layer == nullptr) layer = dataset_->CreateLayer(name.c_str(), &crs_, shape.getGeometryType(), nullptr);
    if (layer == nullptr) Fail();
    return *layer;
  }

  void AddMissingFields(const nlohmann::json& properties, OGRLayer& layer) const {
    for (const auto& [name, value] : properties.items()) {
      if (layer.GetLayerDefn()->GetFieldIndex(name.c_str()) >= 0) continue;
      const auto [type, subtype] = FieldTypeOf(name, value);
      OGRFieldDefn field(name.c_str(), type);
      field.SetSubType(subtype);
      Require(layer.CreateField(&field) == OGRERR_NONE);
    }
  }

  const CPLErrorHandlerPusher quiet_{CPLQuietErrorHandler};
  std::filesystem::path file_;
  OGRSpatialReference crs_;
  std::unique_ptr<OGRCoordinateTransformation> from_wgs84_;
  GDALDatasetUniquePtr dataset_;
};

GeoPackageWriter::GeoPackageWriter(const std::filesystem::path& file, int epsg)
    : package_(std::make_unique<Package>(file, epsg)) {}

GeoPackageWriter::~GeoPackageWriter() = default;

void GeoPackageWriter::Add(const std::string& layer, const nlohmann::json& feature) { package_->Add(layer, feature); }

bool GeoPackageWriter::Finish() { return package_->Finish(); }

}  // namespace roadweave::reconstruction
