#pragma once

#include <vector>

#include "sim/drive.h"

namespace roadweave::sim {

// The rig as it truly is: each mount and lens a little off the stated one.
v1::Rig TrueRig(const Scenario& scenario);

std::vector<Shot> PlanShots(const Scenario& scenario, const Journey& journey);

// These run from a little before the drive's start to a little after its end.
void RecordFixes(const Drive& drive, const Journey& journey, v1::SegmentLog& log);
void RecordVehicleSamples(const Scenario& scenario, const Journey& journey, v1::SegmentLog& log);

}  // namespace roadweave::sim
