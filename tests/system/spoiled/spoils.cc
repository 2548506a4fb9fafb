#include "tests/system/spoiled/spoils.h"

#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "drive/rig_file.h"
#include "tests/support/files.h"

namespace roadweave::test {
namespace {

using Folder = std::filesystem::path;
using sim::Scenario;

auto InLight(sim::Light light) {
  return [=](Scenario& scenario) { scenario.pictures.light = light; };
}

auto Misstate(void (*change)(v1::Camera&)) {
  return [=](const Folder& folder, const sim::Drive& truth) {
    v1::Rig rig = truth.scenario().rig;
    for (v1::Camera& camera : *rig.mutable_cameras()) change(camera);
    std::ofstream(folder / "rig.yaml") << drive::FormatRig(rig);
  };
}

void TurnRound(v1::Camera& camera) { camera.set_yaw_deg(camera.yaw_deg() + 180); }
void RaiseByAFifth(v1::Camera& camera) { camera.mutable_position()->set_z(1.2 * camera.position().z()); }
void SwapSides(v1::Camera& camera) { camera.mutable_position()->set_y(-camera.position().y()); }

// As when frames are stamped on arrival by a busy computer: by more than the time between two of them.
void JitterFrameTimes(const Folder& folder, const sim::Drive& truth) {
  constexpr double kJitterS = 0.025;
  std::istringstream rows(ReadFile(folder / "frames.csv"));
  std::ofstream list(folder / "frames.csv");
  std::string row;
  std::getline(rows, row);
  list << row << '\n';
  while (std::getline(rows, row)) {
    const double time = std::stod(row);
    sim::Random random(sim::SeedAt(truth.scenario().seed, std::llround(time * 1e6)));
    list << fmt::format("{:.6f}{}\n", time + random.Uniform(-kJitterS, kJitterS), row.substr(row.find(',')));
  }
}

void DamageFrames(const Folder& folder, const sim::Drive& /*truth*/) {
  for (int frame = 40; frame < 52; ++frame) {
    for (const char* camera : {"left", "right"}) {
      std::filesystem::resize_file(folder / camera / fmt::format("{:06}.jpg", frame), 900);
    }
  }
}

void FreezePictures(const Folder& folder, const sim::Drive& /*truth*/) {
  for (const char* camera : {"left", "right"}) {
    const std::string first = ReadFile(folder / camera / "000000.jpg");
    for (const auto& file : std::filesystem::directory_iterator(folder / camera)) std::ofstream(file.path()) << first;
  }
}

void KeepOneCamera(Scenario& scenario) { scenario.rig = sim::DownwardRig(400); }

void LookForward(Scenario& scenario) {
  scenario.rig = sim::ForwardRig(640);
  scenario.road.length_m = 45;
}

std::vector<Spoil> SoundDrives() {
  return {
      {.name = "Ideal"},
      {.name = "DrivenTwice", .passes = 2},
      {.name = "SunInATightBend",
       .on_the_road =
           [](Scenario& s) {
             s.pictures.light = sim::Light::kSun;
             s.road.tightest_bend_radius_m = 20;
             s.driving.speed_mps = 7;
           }},
      {.name = "Lamp", .on_the_road = InLight(sim::Light::kLamp)},
      // Glints bend a coarser camera's track beyond its sigma; see docs/surface.md.
      {.name = "WetRoad",
       .on_the_road =
           [](Scenario& s) {
             s.pictures.light = sim::Light::kWet;
             s.rig = sim::DownwardRig(1024);
           }},
      {.name = "Concrete", .on_the_road = [](Scenario& s) { s.road.grain = 0.35; }},
      {.name = "ShakingMount", .on_the_road = [](Scenario& s) { s.pictures.shake_deg = 0.2; }},
      {.name = "SunkenCover", .on_the_road = [](Scenario& s) { s.road.cover = {.along_m = 16}; }},
      {.name = "MuddyWater", .on_the_road = [](Scenario& s) { s.road.water = sim::Water::kMuddy; }},
      {.name = "RtkReceiver", .on_the_road = [](Scenario& s) { s.gps = sim::kRtkReceiver; }},
      {.name = "ForwardCamera", .on_the_road = LookForward},
  };
}

std::vector<Spoil> BadPictures() {
  return {
      {.name = "Trees", .on_the_road = InLight(sim::Light::kTrees), .warning = "dappled"},
      {.name = "MirroringWater",
       .on_the_road = [](Scenario& s) { s.road.water = sim::Water::kMirror; },
       .warning = "heights are uncertain"},
      {.name = "Dark", .on_the_road = [](Scenario& s) { s.pictures.darkness = 0.92; }, .warning = "dark"},
      {.name = "Blurred", .on_the_road = [](Scenario& s) { s.pictures.exposure_s = 0.002; }, .warning = "blurred"},
      {.name = "Glare", .on_the_road = [](Scenario& s) { s.pictures.glare = {12, 17}; }, .warning = "not be tracked"},
      {.name = "AllBlack", .on_the_road = [](Scenario& s) { s.pictures.darkness = 1; }, .warning = "no road"},
      {.name = "FrozenPicture", .in_the_files = FreezePictures, .warning = "no road"},
      {.name = "DamagedFrames", .in_the_files = DamageFrames, .warning = "corrupt"},
      {.name = "ForwardFramesFarApart",
       .on_the_road =
           [](Scenario& s) {
             LookForward(s);
             s.capture.forward_spacing_m = 7;
           },
       .warning = "laid on the road"},
  };
}

std::vector<Spoil> Contradictions() {
  return {
      {.name = "CameraTurnedRound",
       .on_the_road = KeepOneCamera,
       .in_the_files = Misstate(TurnRound),
       .warning = "yaw_deg"},
      {.name = "HeightAFifthOff",
       .on_the_road = KeepOneCamera,
       .in_the_files = Misstate(RaiseByAFifth),
       .warning = "height"},
      // Odometry looks for the road that a pair shares where the rig says, so these lose their ties.
      {.name = "PairAFifthOff",
       .in_the_files = Misstate(RaiseByAFifth),
       .warning = "not to be trusted",
       .is_beyond_repair = true},
      {.name = "CamerasSwapped", .in_the_files = Misstate(SwapSides), .warning = "swap", .is_beyond_repair = true},
      {.name = "FrameTimesOutOfOrder", .in_the_files = JitterFrameTimes, .warning = "order"},
      {.name = "SpeedInMiles", .on_the_road = [](Scenario& s) { s.obd.speed_scale = 1.609; }, .warning = "speed"},
      {.name = "ForwardHeightAFifthOff",
       .on_the_road = LookForward,
       .in_the_files = Misstate(RaiseByAFifth),
       .warning = "height"},
  };
}

}  // namespace

std::vector<Spoil> AllSpoils() {
  std::vector<Spoil> all;
  for (const auto& some : {SoundDrives(), BadPictures(), Contradictions()})
    all.insert(all.end(), some.begin(), some.end());
  return all;
}

}  // namespace roadweave::test
