#include <cstdlib>
#include <deque>

#include <gmock/gmock.h>

#include "sim/folder.h"
#include "tests/system/spoiled/audit.h"
#include "tests/system/spoiled/spoils.h"

// A result is right, or flagged, or null.
namespace roadweave::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

// Other roads: ROADWEAVE_TEST_SEED=7 build/test-bin/tests_system_spoiled
std::uint64_t Seed() {
  const char* seed = std::getenv("ROADWEAVE_TEST_SEED");
  return seed == nullptr ? 1 : std::stoull(seed);
}

// Each spoil has a road and a place of its own, so that one server can hold them all.
sim::Scenario ScenarioOf(const Spoil& spoil, int pass) {
  std::uint64_t road_seed = Seed();
  for (const char letter : spoil.name) road_seed = sim::SeedAt(road_seed, letter);
  sim::Scenario scenario{.seed = sim::SeedAt(road_seed, pass),
                         .road = {.seed = road_seed,
                                  .length_m = 22,
                                  .lat = sim::Random(road_seed).Uniform(30, 60),
                                  .pothole_spacing_m = 8},
                         .rig = sim::DownwardPairRig(400)};
  scenario.start_time += pass * 30 * 86'400;
  spoil.on_the_road(scenario);
  return scenario;
}

struct Pass {
  Pass(const Spoil& spoil, int number, const ScratchFolder& scratch)
      : truth(ScenarioOf(spoil, number)), folder(scratch / (spoil.name + std::to_string(number))) {
    sim::WriteDriveFolder(truth, folder);
    spoil.in_the_files(folder, truth);
  }

  sim::Drive truth;
  std::filesystem::path folder;
};

std::vector<Outcome> ThroughProcess(const std::deque<Pass>& passes, const std::filesystem::path& out) {
  Words command{"process", "-o", out};
  for (const Pass& pass : passes) command.push_back(pass.folder);
  const Finished finished = RunRoadweave(command);
  EXPECT_EQ(finished.status, 0) << finished.error;
  std::vector<Outcome> outcomes;
  for (const Pass& pass : passes) {
    outcomes.push_back(OutcomeIn(passes.size() > 1 ? out / pass.folder.filename() : out));
    for (const std::string& warning : outcomes.back().warnings) EXPECT_THAT(finished.error, HasSubstr(warning));
  }
  return outcomes;
}

std::vector<Outcome> ThroughServices(const std::deque<Pass>& passes, const System& system) {
  std::vector<Finished> uploads;
  for (const Pass& pass : passes) uploads.push_back(system.Run({"upload", pass.folder, "--wait"}));
  std::vector<Outcome> outcomes;
  for (const Finished& upload : uploads) {
    outcomes.push_back(OutcomeOn(system, upload.out.substr(0, upload.out.find('\n'))));
    for (const std::string& warning : outcomes.back().warnings) EXPECT_THAT(upload.error, HasSubstr(warning));
  }
  return outcomes;
}

void ExpectRightOrFlagged(const Outcome& outcome, const sim::Drive& truth, const Spoil& spoil) {
  if (spoil.warning.empty()) {
    EXPECT_THAT(outcome.warnings, IsEmpty());
    EXPECT_GE(outcome.sections.size(), 2);
    for (const nlohmann::json& section : outcome.sections) EXPECT_EQ(section.at("quality"), "good") << section;
  } else {
    EXPECT_THAT(outcome.warnings, Contains(HasSubstr(spoil.warning)));
  }
  if (spoil.is_beyond_repair) return;
  EXPECT_THAT(WrongInTrack(outcome, truth), IsEmpty());
  EXPECT_THAT(WrongInCondition(outcome, truth), IsEmpty());
}

class SpoiledDrive : public testing::TestWithParam<Spoil> {
 public:
  static void SetUpTestSuite() { system.emplace(); }
  static void TearDownTestSuite() { system.reset(); }

 protected:
  static inline std::optional<System> system;
};

TEST_P(SpoiledDrive, IsRightOrFlaggedOrNull) {
  const Spoil& spoil = GetParam();
  const ScratchFolder scratch;
  std::deque<Pass> passes;
  for (int pass = 0; pass < spoil.passes; ++pass) passes.emplace_back(spoil, pass, scratch);

  const std::vector<Outcome> processed = ThroughProcess(passes, scratch / "out");
  const std::vector<Outcome> served = ThroughServices(passes, *system);

  for (int pass = 0; pass < spoil.passes; ++pass) {
    for (const auto& [way, outcome] : {std::pair{"process", processed[pass]}, std::pair{"services", served[pass]}}) {
      SCOPED_TRACE(way);
      ExpectRightOrFlagged(outcome, passes[pass].truth, spoil);
    }
    EXPECT_THAT(served[pass].warnings, testing::UnorderedElementsAreArray(processed[pass].warnings));
  }
}

INSTANTIATE_TEST_SUITE_P(, SpoiledDrive, testing::ValuesIn(AllSpoils()), testing::PrintToStringParamName());

TEST(Audit, FindsEachKindOfWrongResult) {
  const ScratchFolder scratch;
  std::deque<Pass> passes;
  const sim::Drive& truth = passes.emplace_back(Spoil{.name = "Ideal"}, 0, scratch).truth;
  Outcome outcome = ThroughProcess(passes, scratch / "out").at(0);

  outcome.poses.at(9).set_roll_deg(14);
  outcome.poses.at(9).set_lat(outcome.poses.at(9).lat() + 0.001);
  EXPECT_THAT(WrongInTrack(outcome, truth),
              testing::ElementsAre(HasSubstr("place"), HasSubstr("roll"), HasSubstr("length")));

  outcome.sections.at(1).update({{"iri_left", 9}, {"rut_right_mm", 0}});
  const auto pothole = std::ranges::find(outcome.defects, "pothole", [](const auto& defect) { return defect["kind"]; });
  ASSERT_NE(pothole, outcome.defects.end());
  pothole->update({{"kind", "crack"}, {"length_m", 9}});
  EXPECT_THAT(WrongInCondition(outcome, truth),
              testing::UnorderedElementsAre(HasSubstr("iri_left"), HasSubstr("rut_right_mm"), HasSubstr("is missed"),
                                            HasSubstr("is false")));
}

}  // namespace
}  // namespace roadweave::test
