#pragma once

#include <string>
#include <string_view>

#include "proto/poses.pb.h"

namespace roadweave::drive {

inline constexpr std::string_view kTrajectoryHeadings =
    "time,lat,lon,height_m,roll_deg,pitch_deg,heading_deg,sigma_m,sigma_height_m,sigma_heading_deg\n";

// The rows of trajectory.csv for the poses that a segment owns.
std::string TrajectoryRows(const v1::Poses& poses);

}  // namespace roadweave::drive
