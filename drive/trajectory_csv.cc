#include "drive/trajectory_csv.h"

#include <fmt/core.h>

namespace roadweave::drive {

std::string TrajectoryRows(const v1::Poses& poses) {
  std::string rows;
  for (const v1::Pose& pose : poses.owned()) {
    // Ten decimals of a degree are 0.01 mm.
    rows += fmt::format("{:.6f},{:.10f},{:.10f},{:.4f},{:.5f},{:.5f},{:.5f},{:.3f},{:.3f},{:.3f}\n", pose.time(),
                        pose.lat(), pose.lon(), pose.height_m(), pose.roll_deg(), pose.pitch_deg(), pose.heading_deg(),
                        pose.sigma_m(), pose.sigma_height_m(), pose.sigma_heading_deg());
  }
  return rows;
}

}  // namespace roadweave::drive
