// Fuses each drive folder given with every method and prior that it has files for (dem.tif, roads.osm.pbf), and scores
// the poses against DRIVE.truth/trajectory.csv. The frames are tracked once.

#include <algorithm>
#include <cmath>
#include <exception>
#include <filesystem>
#include <fstream>
#include <span>
#include <sstream>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "common/geometry/angle.h"
#include "drive/segmenter.h"
#include "mapping/fusion/model/map_frame.h"
#include "mapping/fusion/prior_library.h"
#include "mapping/odometry/odometry.h"

namespace roadweave {
namespace {

namespace fs = std::filesystem;

std::vector<v1::Pose> ReadTruth(const fs::path& file) {
  std::ifstream stream(file);
  std::string line;
  if (!std::getline(stream, line)) throw std::runtime_error("cannot read " + file.string());
  std::vector<v1::Pose> poses;
  while (std::getline(stream, line)) {
    std::istringstream row(line);
    v1::Pose& pose = poses.emplace_back();
    for (const auto set : {&v1::Pose::set_time, &v1::Pose::set_lat, &v1::Pose::set_lon, &v1::Pose::set_height_m,
                           &v1::Pose::set_roll_deg, &v1::Pose::set_pitch_deg, &v1::Pose::set_heading_deg}) {
      std::getline(row, line, ',');
      (pose.*set)(std::stod(line));
    }
  }
  return poses;
}

struct Errors {
  double mean_m = 0;
  double max_m = 0;
  double along_m = 0;
  double across_m = 0;
  double height_m = 0;
  double heading_deg = 0;
  double roll_deg = 0;
  double on_way = 0;
};

class Trial {
 public:
  explicit Trial(const fs::path& folder)
      : truth_(ReadTruth(folder.string() + ".truth/trajectory.csv")), frame_(truth_.at(0).lat(), truth_[0].lon()) {
    const drive::Segmenter segmenter(drive::ReadDriveFolder(folder));
    for (int sequence = 0; sequence < segmenter.size(); ++sequence) {
      motions_.push_back(odometry::Track(segmenter.Read(sequence)));
    }
  }

  // Returns how many sightings there were.
  int ForgetRoadAxes() {
    int count = 0;
    for (v1::Motion& motion : motions_) {
      for (v1::Chain& chain : *motion.mutable_chains()) {
        count += chain.road_axes_size();
        chain.clear_road_axes();
      }
    }
    return count;
  }

  // Moving the fixes and the truth by `shift_m` is as good as moving the priors the other way.
  Errors Score(const fusion::Priors& priors, fusion::Method method = fusion::Method::kSmoother,
               const Eigen::Vector2d& shift_m = Eigen::Vector2d::Zero()) const {
    std::vector<v1::Motion> motions = motions_;
    for (v1::Motion& motion : motions) {
      for (v1::Fix& fix : *motion.mutable_log()->mutable_fixes()) {
        const fusion::Place place = frame_.Locate(frame_.Project(fix.lat(), fix.lon()) + shift_m);
        fix.set_lat(place.lat);
        fix.set_lon(place.lon);
      }
    }
    Errors errors;
    int count = 0;
    for (std::uint32_t index = 0; fusion::WindowAt(index).owned.begin < motions.size(); ++index) {
      for (const v1::Poses& poses : fusion::Fuse(motions, fusion::WindowAt(index), priors, {method})) {
        for (const v1::Pose& pose : poses.owned()) Add(pose, shift_m, count, errors);
      }
    }
    return errors;
  }

 private:
  void Add(const v1::Pose& pose, const Eigen::Vector2d& shift_m, int& count, Errors& errors) const {
    const auto next = std::ranges::lower_bound(truth_, pose.time(), {}, &v1::Pose::time);
    if (next == truth_.begin() || next == truth_.end()) return;
    const v1::Pose& previous = *(next - 1);
    const double share = (pose.time() - previous.time()) / (next->time() - previous.time());
    const auto truth = [&](auto get) {
      return (previous.*get)() + share * std::remainder(((*next).*get)() - (previous.*get)(), 360);
    };
    const Eigen::Vector2d miss =
        frame_.Project(pose.lat(), pose.lon()) - shift_m - frame_.Project(truth(&v1::Pose::lat), truth(&v1::Pose::lon));
    const double heading_deg = truth(&v1::Pose::heading_deg);
    const Eigen::Vector2d ahead(std::sin(Radians(heading_deg)), std::cos(Radians(heading_deg)));

    ++count;
    const auto average = [&](double& mean, double error) { mean += (std::abs(error) - mean) / count; };
    errors.max_m = std::max(errors.max_m, miss.norm());
    average(errors.mean_m, miss.norm());
    average(errors.along_m, miss.dot(ahead));
    average(errors.across_m, miss.x() * ahead.y() - miss.y() * ahead.x());
    average(errors.height_m, pose.height_m() - truth(&v1::Pose::height_m));
    average(errors.heading_deg, std::remainder(pose.heading_deg() - heading_deg, 360));
    average(errors.roll_deg, pose.roll_deg() - truth(&v1::Pose::roll_deg));
    average(errors.on_way, pose.has_way() ? 1 : 0);
  }

  std::vector<v1::Pose> truth_;
  fusion::MapFrame frame_;
  std::vector<v1::Motion> motions_;
};

void Print(std::string_view name, const Errors& errors) {
  fmt::print("  {:34}{:6.2f}{:6.2f}{:7.2f}{:7.2f}{:8.2f}{:9.3f}{:7.3f}{:7.0f} %\n", name, errors.mean_m, errors.max_m,
             errors.along_m, errors.across_m, errors.height_m, errors.heading_deg, errors.roll_deg,
             100 * errors.on_way);
}

void Measure(const fs::path& folder) {
  fusion::PriorPaths paths;
  if (fs::exists(folder / "dem.tif")) paths.dem = {folder / "dem.tif"};
  if (fs::exists(folder / "roads.osm.pbf")) paths.roads = {folder / "roads.osm.pbf"};
  const fusion::PriorLibrary library(paths);
  const fusion::Priors all = library.priors();
  Trial trial(folder);

  fmt::print("{:36}  mean   max  along across  height  heading   roll on a way\n", folder.filename().string());
  for (const fusion::Method method : {fusion::Method::kEkf, fusion::Method::kAekf, fusion::Method::kSmoother}) {
    Print(NameOf(method), trial.Score({.dem = all.dem}, method));
  }
  if (all.dem != nullptr) Print("smoother, no DEM", trial.Score({}));
  if (all.roads == nullptr) return;
  Print("roads", trial.Score(all));
  for (int bearing_deg = 0; bearing_deg < 360; bearing_deg += 45) {
    const Eigen::Vector2d toward(std::sin(Radians(bearing_deg)), std::cos(Radians(bearing_deg)));
    Print(fmt::format("roads moved 15 m toward {}", bearing_deg),
          trial.Score(all, fusion::Method::kSmoother, -15 * toward));
  }
  if (const int count = trial.ForgetRoadAxes(); count > 0) {
    Print(fmt::format("roads, without {} road axes", count), trial.Score(all));
  }
}

}  // namespace
}  // namespace roadweave

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw std::runtime_error("give one or more drive folders, each with its DRIVE.truth beside it");
    for (const char* folder : std::span(argv + 1, argc - 1)) roadweave::Measure(std::filesystem::canonical(folder));
  } catch (const std::exception& error) {
    std::fputs(fmt::format("{}\n", error.what()).c_str(), stderr);
    return 2;
  }
}
