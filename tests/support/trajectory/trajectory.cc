#include "tests/support/trajectory/trajectory.h"

#include <algorithm>
#include <array>
#include <sstream>

namespace roadweave::test {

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

}  // namespace roadweave::test
