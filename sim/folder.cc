#include "sim/folder.h"

#include <fstream>

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "drive/rig_file.h"
#include "drive/trajectory_csv.h"
#include "sim/nmea.h"
#include "sim/world/cracks.h"

namespace roadweave::sim {
namespace {

void Save(const std::filesystem::path& file, std::string_view content) {
  std::filesystem::create_directories(file.parent_path());
  std::ofstream out(file, std::ios::binary);
  out << content << std::flush;
  if (!out) throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
}

void WriteFrames(const Drive& drive, const std::filesystem::path& folder) {
  const v1::Rig& rig = drive.scenario().rig;
  std::vector<int> counts(rig.cameras_size());
  std::vector<std::string> files;
  std::string list = "time,camera,file\n";
  for (const Shot& shot : drive.shots()) {
    const std::string& name = rig.cameras(shot.camera).name();
    files.push_back(fmt::format("{}/{:06}.jpg", name, counts[shot.camera]++));
    list += fmt::format("{:.6f},{},{}\n", shot.time, name, files.back());
  }
  tbb::parallel_for(std::size_t{0}, files.size(),
                    [&](std::size_t i) { Save(folder / files[i], drive.RenderJpeg(drive.shots()[i])); });
  Save(folder / "frames.csv", list);
}

std::string VehicleTable(const Drive& drive) {
  std::string table = drive.scenario().obd.yaw_rate ? "time,speed_kmh,yaw_rate_dps\n" : "time,speed_kmh\n";
  for (const v1::VehicleSample& sample : drive.log().samples()) {
    table += fmt::format("{:.6f},{:.0f}", sample.time(), sample.speed_mps() * 3.6);
    table += sample.has_yaw_rate_dps() ? fmt::format(",{:.4f}\n", sample.yaw_rate_dps()) : "\n";
  }
  return table;
}

// At the times of the rows that `process` writes.
v1::Poses TruePoses(const Drive& drive) {
  v1::Poses poses;
  const auto add = [&](double time) {
    if (poses.owned().empty() || poses.owned().rbegin()->time() < time) *poses.add_owned() = drive.PoseAt(time);
  };
  if (!drive.shots().empty()) {
    for (const Shot& shot : drive.shots()) add(shot.time);
  } else if (!drive.log().samples().empty()) {
    for (const v1::VehicleSample& sample : drive.log().samples()) add(sample.time());
  } else {
    for (const v1::Fix& fix : drive.log().fixes()) add(fix.time());
  }
  return poses;
}

std::string Position(const Drive& drive, RoadPoint point) {
  const LatLon place = drive.LatLonOf(drive.road().centre_line().WorldOf(point));
  return fmt::format("[{:.9f},{:.9f}]", place.lon, place.lat);
}

std::string FeatureCollection(const std::vector<std::string>& features) {
  return fmt::format("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n", fmt::join(features, ",\n"));
}

std::string CrackFeatures(const Drive& drive) {
  std::vector<std::string> features;
  for (const CrackPiece& piece : CracksBetween(drive.road().options(), 0, drive.road().options().length_m)) {
    features.push_back(fmt::format(R"({{"type":"Feature","properties":{{"kind":"crack","width_mm":{:.1f}}},)"
                                   R"("geometry":{{"type":"LineString","coordinates":[{},{}]}}}})",
                                   1000 * piece.width_m, Position(drive, piece.from), Position(drive, piece.to)));
  }
  return FeatureCollection(features);
}

std::string PotholeFeatures(const Drive& drive) {
  std::vector<std::string> features;
  for (const Pothole& pothole : drive.road().potholes()) {
    std::vector<std::string> ring;
    for (const RoadPoint corner : pothole.Rim()) ring.push_back(Position(drive, corner));
    features.push_back(fmt::format(
        R"({{"type":"Feature","properties":{{"kind":"pothole","depth_mm":{:.1f},"area_m2":{:.4f},"volume_l":{:.2f}}},)"
        R"("geometry":{{"type":"Polygon","coordinates":[[{},{}]]}}}})",
        1000 * pothole.depth_m(), pothole.area_m2(), 1000 * pothole.volume_m3(), fmt::join(ring, ","), ring.front()));
  }
  return FeatureCollection(features);
}

std::string ProfileTable(const Drive& drive) {
  constexpr double kStepM = 0.05;
  const Road& road = drive.road();
  std::string table = "distance_m,lat,lon,left_height_m,centre_height_m,right_height_m\n";
  for (int step = 0; step * kStepM <= road.options().length_m; ++step) {
    const double along_m = step * kStepM;
    const LatLon place = drive.LatLonOf(road.centre_line().WorldOf({along_m, 0}));
    table += fmt::format("{:.2f},{:.9f},{:.9f},{:.5f},{:.5f},{:.5f}\n", along_m, place.lat, place.lon,
                         road.HeightAt({along_m, kWheelPathM}), road.HeightAt({along_m, 0}),
                         road.HeightAt({along_m, -kWheelPathM}));
  }
  return table;
}

}  // namespace

void WriteDriveFolder(const Drive& drive, const std::filesystem::path& folder) {
  std::string sentences;
  for (const v1::Fix& fix : drive.log().fixes()) sentences += NmeaSentences(fix);
  Save(folder / "gps.nmea", sentences);
  if (!drive.log().samples().empty()) Save(folder / "vehicle.csv", VehicleTable(drive));
  if (!drive.shots().empty()) WriteFrames(drive, folder);
  WriteDem(drive, folder / "dem.tif");
  Save(folder / "rig.yaml", drive::FormatRig(drive.scenario().rig));
}

void WriteTruth(const Drive& drive, const std::filesystem::path& folder) {
  Save(folder / "trajectory.csv", std::string(drive::kTrajectoryHeadings) + drive::TrajectoryRows(TruePoses(drive)));
  Save(folder / "rig.yaml", drive::FormatRig(drive.true_rig()));
  Save(folder / "potholes.geojson", PotholeFeatures(drive));
  Save(folder / "cracks.geojson", CrackFeatures(drive));
  Save(folder / "profile.csv", ProfileTable(drive));
}

}  // namespace roadweave::sim
