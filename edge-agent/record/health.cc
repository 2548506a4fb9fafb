#include "edge-agent/record/health.h"

#include "common/telemetry/log.h"

namespace roadweave::agent {

void HealthBoard::Report(const std::string& sensor, const std::string& problem) {
  if (std::exchange((*problems_.Lock())[sensor], problem) == problem) return;
  if (problem.empty()) {
    logging::Info("working again", {{"sensor", sensor}});
  } else {
    logging::Warning("not working", {{"sensor", sensor}, {"problem", problem}});
  }
}

void HealthBoard::CopyTo(v1::RecorderStatus& status) const {
  // All the problems must fit the status's one block.
  constexpr std::size_t kLongestProblem = 300;
  for (const auto& [sensor, problem] : problems_.Copy()) {
    v1::SensorHealth& health = *status.add_sensors();
    health.set_name(sensor);
    // A driver's message may be in any encoding, and protobuf takes only UTF-8.
    for (const char letter : problem.substr(0, kLongestProblem)) {
      health.mutable_problem()->push_back(letter >= ' ' && letter <= '~' ? letter : '?');
    }
  }
}

}  // namespace roadweave::agent
