#include "mapping/export/formats/geopackage.h"

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <ogrsf_frmts.h>

#include "tests/support/files.h"

namespace roadweave::reconstruction {
namespace {

using nlohmann::json;

json FeatureNumbered(int id, json properties) {
  return {{"id", id},
          {"geometry", {{"type", "LineString"}, {"coordinates", {{9, 48 + 1e-4 * id}, {9.0001, 48}}}}},
          {"properties", std::move(properties)}};
}

GDALDatasetUniquePtr OpenPackage(const std::filesystem::path& file) {
  return GDALDatasetUniquePtr(GDALDataset::Open(file.c_str(), GDAL_OF_VECTOR));
}

TEST(GeoPackage, KeepsEveryFeatureOfEveryLayer) {
  const test::ScratchFolder folder;
  GeoPackageWriter writer(folder / "map.gpkg", 25832);
  for (int id = 1; id <= 3000; ++id)
    writer.Add(id % 3 == 0 ? "covers" : "cracks", FeatureNumbered(id, {{"size", id / 2.0}}));
  ASSERT_TRUE(writer.Finish());

  const GDALDatasetUniquePtr package = OpenPackage(folder / "map.gpkg");
  ASSERT_EQ(package->GetLayerCount(), 2);
  EXPECT_EQ(package->GetLayerByName("covers")->GetFeatureCount(), 1000);
  EXPECT_EQ(package->GetLayerByName("cracks")->GetFeatureCount(), 2000);
  for (OGRLayer* layer : package->GetLayers()) {
    for (const auto& feature : *layer) {
      ASSERT_EQ(feature->GetFieldAsDouble("size"), feature->GetFID() / 2.0);
      // On the zone's central meridian, where a degree of latitude is about 111,150 m.
      const OGRLineString& line = *feature->GetGeometryRef()->toLineString();
      ASSERT_NEAR(line.getX(0), 500'000, 1e-3);
      ASSERT_NEAR((line.getY(0) - line.getY(1)) / feature->GetFID(), 11.115, 0.002);
    }
  }
}

TEST(GeoPackage, FieldsHaveTheirTypesThoughTheirValuesAreWholeOrNull) {
  const test::ScratchFolder folder;
  GeoPackageWriter writer(folder / "map.gpkg", 4326);
  json properties = json::parse(R"({"length_m": 10, "iri": null, "road": null, "iri_rating": null, "quality": null,
      "quality_reasons": null, "cracking_is_minimum": null, "partly_seen": true, "history": [{"time": 1}]})");
  writer.Add("sections", FeatureNumbered(1, properties));
  properties.update({{"road", "2024-05-01"}, {"quality_reasons", json::array({"dark", "glare"})}, {"later", 1.5}});
  writer.Add("sections", FeatureNumbered(2, properties));
  ASSERT_TRUE(writer.Finish());

  const GDALDatasetUniquePtr package = OpenPackage(folder / "map.gpkg");
  OGRLayer& layer = *package->GetLayer(0);
  std::map<std::string, std::string> types;
  for (int index = 0; index < layer.GetLayerDefn()->GetFieldCount(); ++index) {
    const OGRFieldDefn& field = *layer.GetLayerDefn()->GetFieldDefn(index);
    types[field.GetNameRef()] = field.GetSubType() == OFSTNone ? OGRFieldDefn::GetFieldTypeName(field.GetType())
                                                               : OGRFieldDefn::GetFieldSubTypeName(field.GetSubType());
  }
  EXPECT_EQ(json(types), json::parse(R"({"length_m": "Real", "iri": "Real", "later": "Real", "road": "String",
      "iri_rating": "String", "quality": "String", "quality_reasons": "String", "cracking_is_minimum": "Boolean",
      "partly_seen": "Boolean", "history": "JSON"})"));
  const OGRFeatureUniquePtr second(layer.GetFeature(2));
  EXPECT_TRUE(second->IsFieldNull(second->GetFieldIndex("iri")));
  EXPECT_STREQ(second->GetFieldAsString("road"), "2024-05-01");
  EXPECT_STREQ(second->GetFieldAsString("quality_reasons"), "dark glare");
}

TEST(GeoPackage, WithNoFeaturesLeavesNoFile) {
  const test::ScratchFolder folder;
  EXPECT_FALSE(GeoPackageWriter(folder / "map.gpkg", 4326).Finish());
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

}  // namespace
}  // namespace roadweave::reconstruction
