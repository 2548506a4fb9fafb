#include "tests/system/spoiled/outcome.h"

#include <cmath>

#include "tests/support/trajectory/trajectory.h"

namespace roadweave::test {
namespace {

std::vector<nlohmann::json> ParseProperties(const std::string& geojson) {
  const nlohmann::json collection = nlohmann::json::parse(geojson);
  std::vector<nlohmann::json> properties;
  for (const nlohmann::json& feature : collection.at("features")) properties.push_back(feature.at("properties"));
  return properties;
}

std::vector<std::string> ParseWarnings(const std::string& text) { return nlohmann::json::parse(text).at("warnings"); }

}  // namespace

Outcome OutcomeIn(const std::filesystem::path& folder) {
  return {.warnings = ParseWarnings(ReadFile(folder / "report.json")),
          .poses = ParseTrajectory(ReadFile(folder / "trajectory.csv")),
          .sections = ParseProperties(ReadFile(folder / "condition.geojson")),
          .defects = ParseProperties(ReadFile(folder / "defects.geojson"))};
}

Outcome OutcomeOn(const System& system, const std::string& drive_id) {
  Outcome outcome{.warnings = ParseWarnings(system.Get("/v1/drives/" + drive_id).body),
                  .poses = ParseTrajectory(system.Get("/v1/drives/" + drive_id + "/trajectory.csv").body),
                  .sections = ParseProperties(system.Get("/v1/condition?drive=" + drive_id).body),
                  .defects = ParseProperties(system.Get("/v1/defects?drive=" + drive_id).body)};
  // A defect is listed as the latest drive saw it, and its history has this one's sighting.
  constexpr double kSameDriveS = 3600;
  for (nlohmann::json& defect : outcome.defects) {
    for (const nlohmann::json& visit : nlohmann::json(defect.at("history"))) {
      if (std::abs(visit.at("time").get<double>() - outcome.poses.at(0).time()) < kSameDriveS) defect.update(visit);
    }
  }
  return outcome;
}

}  // namespace roadweave::test
