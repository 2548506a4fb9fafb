#pragma once

#include <map>
#include <string>

#include "edge-agent/system/guarded.h"
#include "proto/vehicle.pb.h"

namespace roadweave::agent {

// What is wrong with each sensor, for the heartbeat. It logs only changes, so that months of one fault take one line.
class HealthBoard {
 public:
  // An empty problem means that it works.
  void Report(const std::string& sensor, const std::string& problem);
  void CopyTo(v1::RecorderStatus& status) const;

 private:
  Guarded<std::map<std::string, std::string>> problems_;
};

}  // namespace roadweave::agent
