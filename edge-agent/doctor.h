#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "edge-agent/config/config.h"

namespace roadweave::agent {

struct Finding {
  // "obd", "gps", "camera", "spool" or "server", and for a camera its name.
  std::string part;
  std::string name;
  // What is wrong and what to do. Empty if it works.
  std::string problem;
  std::vector<std::pair<std::string, std::variant<std::int64_t, double, std::string>>> facts;
};

// Tries each part that the configuration has.
std::vector<Finding> Examine(const Config& config);

std::string FindingsAsText(const std::vector<Finding>& findings);
std::string FindingsAsJson(const std::vector<Finding>& findings);

}  // namespace roadweave::agent
