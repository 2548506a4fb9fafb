#include <algorithm>
#include <array>
#include <iostream>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "mapping/condition/model/local_plane.h"
#include "services/tiles/service.h"
#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

json FeaturesIn(const std::filesystem::path& file) { return json::parse(ReadFile(file)).at("features"); }

// East and north of where simulated roads start.
Eigen::Vector2d MetresOf(const json& position) {
  return condition::LocalPlane({48.2, 11.4}).Forward({position[1], position[0]});
}

// To a second tile service over the system's stores.
std::string Post(System& system, const std::string& target, const std::string& body) {
  const std::unique_ptr<BlobStore> blobs = OpenBlobStore(system.data() / "blobs");
  http::Request request = {.method = "POST", .body = body};
  http::ParseTarget(target, request);
  return tiles::MakeInterface(system.database(), *blobs, {.public_read = true}).handler(request).body;
}

class SimulatedRoad : public testing::Test {
 protected:
  std::string Simulate(const std::string& name, Words flags) const {
    flags.insert(flags.begin(), {"simulate", folder / name, "--width", "640"});
    const Finished finished = RunRoadweave(flags);
    EXPECT_EQ(finished.status, 0) << finished.error;
    return folder / name;
  }

  void Process(const Words& simulation, Words flags = {}) const {
    const std::string drive = Simulate("drive", simulation);
    flags.insert(flags.begin(), {"process", drive, "--dem", drive + "/dem.tif", "-o", out});
    const Finished finished = RunRoadweave(flags);
    ASSERT_EQ(finished.status, 0) << finished.error;
  }

  const ScratchFolder folder;
  const std::filesystem::path out = folder / "out";
  const std::filesystem::path truth = folder / "drive.truth";
};

// It has paint, stains, repairs with sealed edges, and the vehicle's shadow.
TEST_F(SimulatedRoad, ThatIsSmoothAndSoundHasNothingToReport) {
  Process({"--rig", "pair-apart", "--length", "31", "--roughness", "0", "--rut-depth", "0", "--pothole-spacing", "0",
           "--crack-width", "0"},
          {"--cracking-limits", "1,2"});

  EXPECT_THAT(FeaturesIn(out / "defects.geojson"), IsEmpty());
  const json sections = FeaturesIn(out / "condition.geojson");
  ASSERT_EQ(sections.size(), 3);
  EXPECT_EQ(sections[0]["properties"]["iri_left"], nullptr);
  for (const json& section : {sections[1]["properties"], sections[2]["properties"]}) {
    std::cout << section << '\n';
    for (const char* name : {"iri_left", "iri_right"}) EXPECT_LT(section[name].get<double>(), 0.7);
    for (const char* name : {"rut_left_mm", "rut_right_mm"}) EXPECT_LT(section[name].get<double>(), 1.5);
    EXPECT_EQ(section["iri_centre"], nullptr);
    EXPECT_EQ(section["rating"], "good");
    EXPECT_EQ(section["quality"], "good");
    EXPECT_EQ(section["cracking_is_minimum"], false);
  }
}

TEST_F(SimulatedRoad, UnderTreesHasNoCracksAndSaysThatItIsDappled) {
  Process({"--length", "16", "--light", "trees", "--crack-width", "0"});

  const json defects = FeaturesIn(out / "defects.geojson");
  ASSERT_EQ(defects.size(), 1);
  EXPECT_EQ(defects[0]["properties"]["kind"], "pothole");
  const json sections = FeaturesIn(out / "condition.geojson");
  ASSERT_EQ(sections.size(), 2);
  for (const json& feature : {sections[0], sections[1], defects[0]}) {
    EXPECT_EQ(feature["properties"]["quality_reasons"], json({"dappled"}));
  }
  const std::string page = ReadFile(out / "report.html");
  EXPECT_THAT(page, HasSubstr("Poorly measured for 16 m: dappled."));
  EXPECT_THAT(page, HasSubstr("L; poorly measured: dappled"));
  EXPECT_THAT(page, HasSubstr("the share cracked is a minimum"));
}

// The shift that lays most of the true points on found ones, since the map is only as well placed as its GPS.
double ShareFound(const std::vector<Eigen::Vector2d>& sought, const std::vector<Eigen::Vector2d>& found) {
  constexpr double kToleranceM = 0.03;
  std::ptrdiff_t most = 0;
  for (const Eigen::Vector2d& partner : found) {
    const Eigen::Vector2d shift = partner - sought[sought.size() / 2];
    if (shift.norm() > 6) continue;
    most = std::max(most, std::ranges::count_if(sought, [&](const Eigen::Vector2d& point) {
                      return std::ranges::any_of(found, [&](const Eigen::Vector2d& other) {
                        return (point + shift - other).norm() < kToleranceM;
                      });
                    }));
  }
  return 1.0 * most / sought.size();
}

TEST_F(SimulatedRoad, ThatIsCrackedHasItsCracksFound) {
  Process({"--rig", "pair", "--length", "20", "--crack-width", "8", "--alligator", "--pothole-spacing", "0"});

  std::vector<Eigen::Vector2d> found;
  std::vector<std::string> patterns;
  for (const json& defect : FeaturesIn(out / "defects.geojson")) {
    patterns.push_back(defect["properties"]["pattern"]);
    for (const json& line : defect["geometry"]["coordinates"]) {
      for (const json& position : line) found.push_back(MetresOf(position));
    }
  }
  EXPECT_THAT(patterns, ElementsAre(testing::AnyOf("longitudinal", "transverse"), "alligator"));

  // The pieces are all of one length, and there is one crack to each 9 m.
  std::array<std::vector<Eigen::Vector2d>, 3> cracks;
  for (const json& piece : FeaturesIn(truth / "cracks.geojson")) {
    const Eigen::Vector2d point = MetresOf(piece["geometry"]["coordinates"][0]);
    if (piece["properties"]["width_mm"] >= 5) cracks.at(static_cast<int>(point.norm() / 9)).push_back(point);
  }
  for (const std::vector<Eigen::Vector2d>& crack : {cracks[0], cracks[1]}) {
    const double share = ShareFound(crack, found);
    std::cout << "Found " << 100 * share << " % of " << crack.size() << " pieces\n";
    EXPECT_GE(share, 0.9);
  }
}

TEST_F(SimulatedRoad, SeenByTwoCamerasHasEachPotholeOnceAndWhole) {
  Process({"--rig", "pair", "--length", "12", "--pothole-spacing", "5", "--crack-width", "0"});

  const json found = FeaturesIn(out / "defects.geojson");
  const json holes = FeaturesIn(truth / "potholes.geojson");
  ASSERT_EQ(found.size(), 2);
  for (int i = 0; i < 2; ++i) {
    const json& size = found[i]["properties"];
    const json& true_size = holes[i]["properties"];
    std::cout << size << " against " << true_size << '\n';
    EXPECT_NEAR(size["depth_mm"], true_size["depth_mm"], 3);
    EXPECT_NEAR(size["area_m2"].get<double>() / true_size["area_m2"].get<double>(), 1, 0.15);
    EXPECT_NEAR(size["volume_l"].get<double>() / true_size["volume_l"].get<double>(), 1, 0.1);
  }
}

TEST_F(SimulatedRoad, SeenByAForwardCameraHasMarkingsAndGradeOnly) {
  Process({"--rig", "forward", "--length", "40"});

  EXPECT_THAT(FeaturesIn(out / "defects.geojson"), IsEmpty());
  EXPECT_GE(FeaturesIn(out / "markings.geojson").size(), 5);
  const json section = FeaturesIn(out / "condition.geojson").at(2)["properties"];
  EXPECT_TRUE(section["grade_percent"].is_number());
  for (const json& each : FeaturesIn(out / "condition.geojson")) EXPECT_EQ(each["properties"]["quality"], "good");
  for (const char* name : {"iri_left", "rut_left_mm", "cracking_percent", "relative_crossfall_percent", "rating"}) {
    EXPECT_EQ(section.at(name), nullptr) << name;
  }
}

TEST_F(SimulatedRoad, VisitedThreeTimesHasOnePotholeThatAppearsDeepensAndIsFilled) {
  System system;
  const auto visit = [&](const std::string& day, Words flags) {
    flags.insert(flags.end(),
                 {"--road-seed", "1", "--seed", day, "--day", day, "--length", "24", "--crack-width", "0"});
    const Finished upload = system.Run({"upload", Simulate(day, flags), "--wait", "--segment-length", "13"});
    ASSERT_EQ(upload.status, 0) << upload.error;
  };
  const auto get = [&](const std::string& target) { return json::parse(system.Get(target).body); };
  const auto ahead = [&] {
    const json start = get("/v1/condition")["features"].at(0)["geometry"]["coordinates"];
    const double heading_deg = condition::HeadingDegOf(MetresOf(start[1]) - MetresOf(start[0]));
    return get(fmt::format("/v1/ahead?lat={}&lon={}&heading={}", start[0][1].dump(), start[0][0].dump(), heading_deg));
  };

  visit("1", {"--pothole-wear", "0.6"});
  const json warning = ahead();
  ASSERT_EQ(warning["defects"].size(), 1);
  // The pothole shows in the profile of the road ahead, where the warning says that it is.
  const auto at = static_cast<int>(std::lround(warning["defects"][0]["distance_m"].get<double>() / 0.1));
  const json& centre_m = warning["centre_m"];
  EXPECT_GT((centre_m[at - 5].get<double>() + centre_m[at + 5].get<double>()) / 2 - centre_m[at].get<double>(), 0.01);

  const json line = {{"type", "LineString"}, {"coordinates", warning["path"]}};
  const json profile = json::parse(Post(system, "/v1/profile?step=0.1", line.dump()));
  ASSERT_EQ(profile["runs"].size(), 1);
  EXPECT_NEAR(profile["heights_m"][at], centre_m[at], 0.005);
  EXPECT_NEAR(profile["heights_m"][200], centre_m[200], 0.001);

  visit("2", {"--pothole-wear", "1.2"});
  EXPECT_THAT(system.Get("/v1/repairs.csv").body, HasSubstr("\"growing\""));
  visit("3", {"--potholes-filled"});

  const json defects = get("/v1/defects?bbox=11.3,48.1,11.5,48.3")["features"];
  ASSERT_EQ(defects.size(), 1);
  const json& history = defects[0]["properties"]["history"];
  std::cout << history << '\n';
  ASSERT_EQ(history.size(), 3);
  EXPECT_THAT((Words{history[0]["event"], history[1]["event"], history[2]["event"]}),
              ElementsAre("first_seen", "grew", "repaired"));
  EXPECT_NEAR(history[1]["depth_mm"].get<double>() / history[0]["depth_mm"].get<double>(), 2, 0.15);
  EXPECT_THAT(ahead()["defects"], IsEmpty());
  EXPECT_EQ(get("/v1/changes?from=2025-06-16&to=2025-06-17")["features"].at(0)["properties"]["change"], "grew");
}

TEST_F(SimulatedRoad, HasItsFramesSearchedByTheCracksCommand) {
  const std::string frame = Simulate("drive", {"--length", "2"}) + "/down/000000.jpg";
  const std::string mask = folder / "mask.png";
  EXPECT_EQ(RunRoadweave({"cracks", frame, "--mm-per-pixel", "2", "-o", mask}).status, 0);
  EXPECT_THAT(ReadFile(mask), testing::StartsWith("\x89PNG"));

  const auto refusal = [](const std::string& image, const std::string& scale, const std::string& output) {
    const Finished finished = RunRoadweave({"cracks", image, "--mm-per-pixel", scale, "-o", output});
    EXPECT_EQ(finished.status, 2);
    return finished.error;
  };
  EXPECT_THAT(refusal(frame, "0", mask), HasSubstr("--mm-per-pixel"));
  EXPECT_THAT(refusal(frame, "2", frame), HasSubstr("would replace"));
  EXPECT_THAT(refusal(frame, "2", folder / "no/mask.png"), HasSubstr("cannot be written"));
  EXPECT_THAT(refusal(folder / "drive/rig.yaml", "2", mask), HasSubstr("rig.yaml: not a picture"));
}

}  // namespace
}  // namespace roadweave::test
