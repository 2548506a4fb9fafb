// How well nine passes over one simulated road are placed, each alone and all aligned.

#include <cstdio>
#include <deque>
#include <exception>
#include <filesystem>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <unistd.h>

#include "mapping/fusion/fusion.h"
#include "mapping/local/repeat_drives.h"
#include "mapping/odometry/odometry.h"
#include "mapping/surface/reconstruction.h"
#include "sim/drive.h"

namespace roadweave {
namespace {

constexpr int kPasses = 9;

struct Pass {
  sim::Drive drive;
  local::MessageFiles<v1::Strips> strips;
  local::MessageFiles<v1::Poses> fused;
  local::MessageFiles<v1::Poses> aligned;

  Pass(const sim::Scenario& scenario, const std::filesystem::path& folder)
      : drive(scenario), strips(folder), fused(folder, "Fused"), aligned(folder) {
    std::filesystem::create_directories(folder);
    v1::Segment segment = drive.MakeSegment();
    segment.mutable_log()->set_drive_id(std::to_string(scenario.seed));
    const v1::Motion motion = odometry::Track(segment);
    strips.Put(0, reconstruction::BuildStrips(segment, motion));
    fused.Put(0, fusion::Fuse({&motion, 1}, fusion::WindowAt(0), {}, {}).at(0));
  }

  double MeanErrorM(const v1::Poses& poses) const {
    double sum_m = 0;
    for (const v1::Pose& pose : poses.owned()) {
      sum_m += (drive.WorldOf({pose.lat(), pose.lon()}) - drive.WorldFromVehicle(pose.time()).translation().head<2>())
                   .norm();
    }
    return sum_m / poses.owned_size();
  }
};

// The mean error of the passes over one road: alone, and aligned.
Eigen::Vector2d MeasureRoad(std::uint64_t road, const std::filesystem::path& scratch) {
  std::deque<Pass> passes;
  std::vector<local::FusedDrive> drives;
  for (int day = 0; day < kPasses; ++day) {
    const Pass& pass = passes.emplace_back(sim::Scenario{.seed = 100 * road + day,
                                                         .start_time = 1'750'000'000 + 86'400.0 * day,
                                                         .road = {.seed = road, .length_m = 8},
                                                         .driving = {.speed_mps = 3},
                                                         .rig = sim::DownwardRig(320)},
                                           scratch / std::to_string(day));
    drives.push_back({1, true, &pass.strips, &pass.fused, &pass.aligned});
  }
  local::AlignDrives(drives, [](double /*share*/) {});
  Eigen::Vector2d sum_m = Eigen::Vector2d::Zero();
  for (const Pass& pass : passes)
    sum_m += Eigen::Vector2d(pass.MeanErrorM(pass.fused.Get(0)), pass.MeanErrorM(pass.aligned.Get(0)));
  return sum_m / kPasses;
}

}  // namespace
}  // namespace roadweave

int main(int argc, char** argv) try {
  const int roads = argc > 1 ? std::stoi(argv[1]) : 8;
  const std::filesystem::path scratch = std::filesystem::temp_directory_path() / fmt::format("roadweave-{}", getpid());
  Eigen::Vector2d mean_m = Eigen::Vector2d::Zero();
  for (int road = 1; road <= roads; ++road) {
    const Eigen::Vector2d error_m = roadweave::MeasureRoad(road, scratch);
    fmt::print("road {}: {:.2f} m alone, {:.2f} m aligned\n", road, error_m[0], error_m[1]);
    std::fflush(stdout);
    mean_m += error_m / roads;
  }
  std::filesystem::remove_all(scratch);
  fmt::print("mean: {:.2f} m alone, {:.2f} m aligned, {:.1f} times as good\n", mean_m[0], mean_m[1],
             mean_m[0] / mean_m[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
