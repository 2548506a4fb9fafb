#pragma once

#include <string>
#include <vector>

#include "proto/poses.pb.h"

namespace roadweave::test {

// The rows of a trajectory.csv, from `process` or from a server.
std::vector<v1::Pose> ParseTrajectory(std::string csv);

}  // namespace roadweave::test
