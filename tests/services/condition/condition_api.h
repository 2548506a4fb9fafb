#pragma once

#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <ogrsf_frmts.h>

#include "services/tiles/service.h"
#include "store/condition/record.h"
#include "tests/services/condition/made_drive.h"
#include "tests/support/database/stores.h"

namespace roadweave::condition {

// One member of each of a list's entries, or of their properties.
template <typename Value = std::string>
std::vector<Value> Column(const nlohmann::json& list, const std::string& name) {
  std::vector<Value> values;
  for (const nlohmann::json& entry : list)
    values.push_back((entry.contains(name) ? entry : entry.at("properties")).at(name));
  return values;
}

class ConditionApi : public testing::Test, protected test::Stores {
 protected:
  void Drive(const MadeDrive& drive) { Drive(drive, drive.Assessed()); }

  void Drive(const MadeDrive& drive, const v1::Condition& condition) {
    database.Transact([&](store::Transaction& sql) {
      sql.Run("INSERT INTO drives (id, name, account_id) VALUES ($1, '', $2) ON CONFLICT DO NOTHING", drive.id,
              bus.account.id);
      Record(sql, drive.id, {0}, condition);
    });
  }

  void Forget(const std::string& drive_id) {
    database.Transact([&](store::Transaction& sql) { ForgetDrive(sql, drive_id); });
  }

  http::Response Ask(const std::string& target, const std::string& posted = "") {
    http::Request request = {.method = posted.empty() ? "GET" : "POST",
                             .headers = {{"host", "maps.example"}, {"authorization", "Bearer " + bus.token}},
                             .body = posted};
    http::ParseTarget(target, request);
    return tiles::MakeInterface(database, *blobs, options).handler(request);
  }

  nlohmann::json Get(const std::string& target) {
    const http::Response response = Ask(target);
    EXPECT_EQ(response.status, 200) << response.body;
    return nlohmann::json::parse(response.body);
  }

  // Of every page.
  nlohmann::json Features(std::string target) {
    nlohmann::json features = nlohmann::json::array();
    for (;;) {
      const nlohmann::json page = Get(target);
      features.insert(features.end(), page.at("features").begin(), page.at("features").end());
      if (page.at("next").is_null()) return features;
      target = page["next"].get<std::string>().substr(std::string_view("http://maps.example").size());
    }
  }

  nlohmann::json Ahead(const v1::Spot& spot, const std::string& more = "") {
    return Get(fmt::format("/v1/ahead?lat={}&lon={}&heading={}{}", spot.lat(), spot.lon(), spot.heading_deg(), more));
  }

  // A field of each feature of a layer, as GDAL reads it from the tile 25 m along the usual drive.
  std::vector<std::string> InTile(int zoom, const char* layer, const char* field) {
    GDALAllRegister();
    const MapPoint point = WebMercator().forward({MadeDrive().SpotAt(25).lat(), MadeDrive().SpotAt(25).lon()});
    const auto index = [&](double m) { return static_cast<int>((m / kWebMercatorHalfWorldM + 1) / 2 * (1 << zoom)); };
    const std::string name = fmt::format("{}/{}/{}.mvt", zoom, index(point.x), index(-point.y));
    const GDALDatasetUniquePtr tile(
        GDALDataset::Open(folder.Write(name, Ask("/v1/tiles/roads/" + name).body).c_str(), GDAL_OF_VECTOR));
    std::vector<std::string> values;
    if (OGRLayer* features = tile ? tile->GetLayerByName(layer) : nullptr) {
      for (const auto& feature : *features) values.emplace_back(feature->GetFieldAsString(field));
    }
    return values;
  }

  const tiles::Options options = {.viewer_folder = folder.Write("viewer/index.html", "").parent_path()};
  const Login bus = AddLogin(store::Role::kVehicle, "bus");
};

}  // namespace roadweave::condition
