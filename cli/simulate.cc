#include <filesystem>
#include <map>
#include <memory>

#include "cli/commands.h"
#include "common/base/input_error.h"
#include "drive/rig_file.h"
#include "sim/folder.h"

namespace roadweave::cli {
namespace {

const std::map<std::string, sim::Light> kLights{{"even", sim::Light::kEven},
                                                {"sun", sim::Light::kSun},
                                                {"trees", sim::Light::kTrees},
                                                {"lamp", sim::Light::kLamp},
                                                {"wet", sim::Light::kWet}};
const std::map<std::string, sim::Water> kWaters{
    {"none", sim::Water::kNone}, {"muddy", sim::Water::kMuddy}, {"mirror", sim::Water::kMirror}};
const std::map<std::string, sim::GpsOptions> kReceivers{
    {"plain", {}}, {"rtk", sim::kRtkReceiver}, {"phone", sim::kPhoneInTown}};

struct SimulateFlags {
  std::string out;
  std::string rig = "down";
  int width = 1280;
  double speed_kmh = 43;
  double rut_depth_mm = 1000 * sim::RoadOptions().rut_depth_m;
  double crack_width_mm = 1000 * sim::RoadOptions().crack_width_m;
  int day = 0;
  std::optional<std::uint64_t> road_seed;
  std::optional<double> stop_at_m;
  sim::Stop stop;
  std::vector<double> glare_m;
  std::vector<double> outage_m;
  bool no_shadow = false;
  std::string light = "even";
  std::string water = "none";
  std::string receiver = "plain";
  double exposure_us = 0;
  std::optional<double> cover_at_m;
  double cover_sunk_mm = 1000 * sim::Cover().sunk_m;
  sim::Scenario scenario;
};

v1::Rig ChosenRig(const SimulateFlags& flags) {
  if (flags.rig == "down") return sim::DownwardRig(flags.width);
  if (flags.rig == "pair") return sim::DownwardPairRig(flags.width);
  if (flags.rig == "pair-apart") return sim::DownwardPairRig(flags.width, 2 * sim::kWheelPathM);
  if (flags.rig == "forward") return sim::ForwardRig(flags.width);
  if (flags.rig == "none") return sim::RigWithoutCamera();
  if (std::filesystem::exists(flags.rig)) return drive::ReadRig(flags.rig);
  throw InputError("--rig: give down, pair, pair-apart, forward, none or the path of a rig.yaml");
}

std::optional<sim::Stretch> StretchOf(std::string_view flag, const std::vector<double>& ends_m) {
  if (ends_m.empty()) return std::nullopt;
  if (!(ends_m[0] < ends_m[1])) throw InputError("{}: give two distances along the road, the smaller first", flag);
  return sim::Stretch{ends_m[0], ends_m[1]};
}

sim::Scenario ScenarioOf(const SimulateFlags& flags) {
  sim::Scenario scenario = flags.scenario;
  scenario.rig = ChosenRig(flags);
  scenario.road.seed = flags.road_seed.value_or(scenario.seed);
  scenario.road.rut_depth_m = flags.rut_depth_mm / 1000;
  scenario.road.crack_width_m = flags.crack_width_mm / 1000;
  scenario.start_time += flags.day * 86'400.0;
  scenario.driving.speed_mps = flags.speed_kmh / 3.6;
  if (flags.stop_at_m) scenario.driving.stop = {*flags.stop_at_m, flags.stop.duration_s, flags.stop.reverse_m};
  scenario.pictures.shadow = !flags.no_shadow;
  scenario.pictures.glare = StretchOf("--glare", flags.glare_m);
  scenario.pictures.light = kLights.at(flags.light);
  scenario.pictures.exposure_s = flags.exposure_us / 1e6;
  scenario.road.water = kWaters.at(flags.water);
  if (flags.cover_at_m) scenario.road.cover = {.along_m = *flags.cover_at_m, .sunk_m = flags.cover_sunk_mm / 1000};
  scenario.gps = kReceivers.at(flags.receiver);
  scenario.gps.outage = StretchOf("--gps-outage", flags.outage_m);
  return scenario;
}

void Simulate(const SimulateFlags& flags) {
  namespace fs = std::filesystem;
  fs::path out = fs::absolute(flags.out).lexically_normal();
  if (!out.has_filename()) out = out.parent_path();
  const fs::path truth = out.string() + ".truth";
  for (const fs::path& folder : {out, truth}) {
    if (fs::exists(folder) && !(fs::is_directory(folder) && fs::is_empty(folder))) {
      throw InputError("{} already exists; remove it or name another folder", folder.string());
    }
  }
  const sim::Drive drive(ScenarioOf(flags));
  fmt::print(stderr, "Rendering {} frames of {} m of road...\n", drive.shots().size(), drive.scenario().road.length_m);
  sim::WriteDriveFolder(drive, out);
  sim::WriteTruth(drive, truth);
  fmt::print("Drive: {}\nTruth: {}\n", out.string(), truth.string());
}

// What a day in the field does to a drive.
void AddFieldFlags(CLI::App& command, SimulateFlags& flags) {
  sim::PictureOptions& pictures = flags.scenario.pictures;
  command.add_option("--light", flags.light, "How the road is lit")->check(CLI::IsMember(kLights));
  command.add_option("--sun-bearing", pictures.sun_bearing_deg, "Degrees clockwise from north")
      ->check(CLI::Range(0.0, 360.0));
  command.add_option("--darkness", pictures.darkness, "The share of the light that is lost")
      ->check(CLI::Range(0.0, 1.0));
  command.add_option("--exposure", flags.exposure_us, "Microseconds for which motion smears a picture")
      ->check(CLI::Range(0.0, 50'000.0));
  command.add_option("--shake", pictures.shake_deg, "Degrees by which the mount rings")->check(CLI::Range(0.0, 5.0));
  command.add_option("--grain", flags.scenario.road.grain, "Scales the stones' contrast; concrete has about 0.3")
      ->check(CLI::Range(0.0, 2.0));
  command.add_option("--bend-radius", flags.scenario.road.tightest_bend_radius_m,
                     "Metres at the tightest; 0 for a straight road");
  command.add_option("--water", flags.water, "What stands in the potholes")->check(CLI::IsMember(kWaters));
  CLI::Option* cover =
      command.add_option("--cover-at", flags.cover_at_m, "Lay a manhole cover this many metres along the road");
  command.add_option("--cover-sunk", flags.cover_sunk_mm, "In millimetres; negative if it stands proud")
      ->check(CLI::Range(-80.0, 80.0))
      ->needs(cover);
  command.add_option("--gps", flags.receiver, "The kind of receiver")->check(CLI::IsMember(kReceivers));
}

}  // namespace

void AddSimulate(CLI::App& app) {
  const auto flags = std::make_shared<SimulateFlags>();
  sim::Scenario& scenario = flags->scenario;
  CLI::App& command = *app.add_subcommand("simulate", "Render a drive with known truth");
  command.option_defaults()->always_capture_default();
  command.add_option("OUT", flags->out, "The drive folder to make; the truth goes in OUT.truth")->required();
  command.add_option("--rig", flags->rig, "down, pair, pair-apart, forward, none, or a rig.yaml");
  command.add_option("--width", flags->width, "The width in pixels of a named rig's pictures")
      ->check(CLI::Range(64, 8192));
  command.add_option("--length", scenario.road.length_m, "Metres of road");
  command.add_option("--speed", flags->speed_kmh, "The cruising speed in km/h")->check(CLI::Range(1.0, 180.0));
  command.add_option("--seed", scenario.seed, "Decides the road, the driving and the sensors' errors");
  command.add_option("--road-seed", flags->road_seed, "Decides the road alone, to drive the same one again");
  command.add_option("--lat", scenario.road.lat, "The latitude at which the road starts");
  command.add_option("--lon", scenario.road.lon, "Its longitude");
  command.add_option("--pothole-spacing", scenario.road.pothole_spacing_m, "Metres between potholes; 0 for none");
  command.add_option("--pothole-wear", scenario.road.pothole_wear, "Scales the potholes' depth")
      ->check(CLI::Range(0.1, 2.0));
  command.add_flag("--potholes-filled", scenario.road.potholes_filled, "Patch each pothole, dark and flush");
  command.add_option("--roughness", scenario.road.roughness, "0 for a smooth road")->check(CLI::Range(0.0, 10.0));
  command.add_option("--rut-depth", flags->rut_depth_mm, "In millimetres")->check(CLI::Range(0.0, 50.0));
  command.add_option("--crack-width", flags->crack_width_mm, "Millimetres at a crack's widest; 0 for none")
      ->check(CLI::Range(0.0, 50.0));
  command.add_flag("--alligator", scenario.road.alligator, "Make every second crack a mesh");
  command.add_option("--day", flags->day, "Drive this many days after 15 June 2025")->check(CLI::Range(0, 10'000));
  CLI::Option* stop = command.add_option("--stop-at", flags->stop_at_m, "Stop this many metres along the road");
  command.add_option("--stop-for", flags->stop.duration_s, "Seconds at rest")->needs(stop);
  command.add_option("--reverse", flags->stop.reverse_m, "Metres to back up after the stop")->needs(stop);
  command.add_option("--glare", flags->glare_m, "Wash out the pictures between two distances")->expected(2);
  command.add_option("--gps-outage", flags->outage_m, "Lose GPS between two distances")->expected(2);
  command.add_flag("--from-end", scenario.driving.from_end, "Drive the road the other way; for downward cameras");
  command.add_flag("--yaw-rate", scenario.obd.yaw_rate, "Log a gyro too");
  command.add_flag("--no-shadow", flags->no_shadow, "Leave out the vehicle's shadow");
  command.add_flag("--bonnet", scenario.pictures.bonnet, "Show the bonnet to a forward camera");
  command.add_option("--vehicle-ahead", scenario.pictures.vehicle_ahead_m, "Follow a van at this many metres")
      ->check(CLI::Range(5.0, 100.0));
  AddFieldFlags(command, *flags);
  command.callback([flags] { Simulate(*flags); });
}

}  // namespace roadweave::cli
