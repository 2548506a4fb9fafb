#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "proto/poses.pb.h"
#include "tests/support/system/system.h"

namespace roadweave::test {

// What a user is told about one drive.
struct Outcome {
  std::vector<std::string> warnings;
  std::vector<v1::Pose> poses;
  // The properties of each feature.
  std::vector<nlohmann::json> sections;
  std::vector<nlohmann::json> defects;
};

// From the folder that `process` wrote.
Outcome OutcomeIn(const std::filesystem::path& folder);
// From the API.
Outcome OutcomeOn(const System& system, const std::string& drive_id);

}  // namespace roadweave::test
