#include "tests/system/spoiled/outcome.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

namespace roadweave::test {
namespace {

std::vector<v1::Pose> ParseTrajectory(std::string csv) {
  std::ranges::replace(csv, ',', ' ');
  std::istringstream rows(csv.substr(csv.find('\n')));
  std::vector<v1::Pose> poses;
  for (std::array<double, 10> row{}; std::ranges::all_of(row, [&](double& cell) { return !(rows >> cell).fail(); });) {
    v1::Pose& pose = poses.emplace_back();
    pose.set_time(row[0]);
    pose.set_lat(row[1]);
    pose.set_lon(row[2]);
    pose.set_height_m(row[3]);
    pose.set_roll_deg(row[4]);
    pose.set_pitch_deg(row[5]);
    pose.set_heading_deg(row[6]);
    pose.set_sigma_m(row[7]);
    pose.set_sigma_height_m(row[8]);
    pose.set_sigma_heading_deg(row[9]);
  }
  return poses;
}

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
