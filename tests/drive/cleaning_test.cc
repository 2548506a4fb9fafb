#include "tests/drive/readers.h"
#include "tests/support/recording_writers.h"

namespace roadweave::drive {
namespace {

TEST_F(Readers, FixesAreSortedAndImpossibleOnesCounted) {
  const SensorLog log = Read(
      "time,lat,lon,course_deg\n1700000003,48,8,-1\n1700000001,48,8,90\n1700000001,48,8,90\n1700000002,0,0,\n"
      "1700000004,98,8,\n1700000005,,,\n1700000006,4");
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].course_deg(), 90);
  EXPECT_FALSE(log.fixes[1].has_course_deg());
  EXPECT_EQ(log.dropped.Describe(), "1 at 0, 0, 1 cut short, 1 no fix, 1 off the globe, 1 repeated time");
}

TEST_F(Readers, JumpsAndStalePositionsAreDroppedButTheAntimeridianIsNoJump) {
  const SensorLog log = Read(
      "time,lat,lon,speed_mps\n1700000000,-17,179.9998,10\n1700000001,-17,179.9999,10\n1700000001.5,-17,179.9999,10\n"
      "1700000002,-17.1,180,10\n1700000003,-17,-179.9999,10\n1700000004,-17,-179.9998,0\n1700000005,-17,-179.9998,0\n");
  EXPECT_EQ(log.fixes.size(), 5);
  EXPECT_EQ(log.dropped.Describe(), "1 impossible jump, 1 repeated position");
}

TEST_F(Readers, ATracksPositionsShowTheUnitOfItsSpeed) {
  EXPECT_NEAR(Read("time,lat,lon,speed\n1700000000,48,8,40\n1700000001,48.0001,8,40\n").fixes[0].speed_mps(), 11.11,
              0.01);
  EXPECT_FALSE(Read("time,lat,lon,speed\n1700000000,48,8,1\n1700000001,48,8,1\n").fixes[0].has_speed_mps());
}

std::string GpxOf(const std::vector<test::WrittenFix>& fixes, double units_per_mps) {
  std::string text = "<gpx>";
  for (const test::WrittenFix& fix : fixes) {
    text += fmt::format("<trkpt lat='{}' lon='{}'><time>{}</time><speed>{}</speed></trkpt>", fix.lat, fix.lon, fix.time,
                        units_per_mps * fix.speed_mps);
  }
  return text + "</gpx>";
}

TEST_F(Readers, ThePositionsCorrectSpeedsThatAreNotInTheFormatsUnit) {
  const std::vector<test::WrittenFix> fixes = test::NorthwardFixes(20, {.speed_mps = 35});
  for (const auto& [unit, per_mps] : {std::pair("knots", 1.944), {"mph", 2.237}, {"km/h", 3.6}}) {
    const SensorLog log = Read(GpxOf(fixes, per_mps));
    EXPECT_THAT(log.notes, testing::ElementsAre(HasSubstr(unit)));
    for (const v1::Fix& fix : log.fixes) EXPECT_NEAR(fix.speed_mps(), 35, 0.02) << unit;
  }
  for (const double per_mps : {0.0, 1 / 3.6, 100.0}) {
    const SensorLog log = Read(GpxOf(fixes, per_mps));
    EXPECT_THAT(log.notes, testing::ElementsAre(HasSubstr("left out")));
    EXPECT_TRUE(std::ranges::none_of(log.fixes, &v1::Fix::has_speed_mps));
  }
  EXPECT_THAT(Read(GpxOf(fixes, 1.1)).notes, testing::IsEmpty());
}

TEST_F(Readers, ACellTowersPlaceIsDroppedByItsSourceItsAccuracyOrItsStandingStill) {
  const auto dropped_with = [&](std::string_view heading, std::string_view usual, std::string_view odd,
                                double wander_deg) {
    std::string text = fmt::format("time,lat,lon,{}\n", heading);
    for (const test::WrittenFix& fix : test::NorthwardFixes(40)) {
      const int second = fix.time - kLateEvening;
      text += second < 10 || second >= 25 ? fmt::format("{},{},{},{}\n", fix.time, fix.lat, fix.lon, usual)
                                          : fmt::format("{},{},-8.248,{}\n", fix.time, 48.5 + wander_deg * second, odd);
    }
    return Read(text).dropped.Describe();
  };
  EXPECT_EQ(dropped_with("provider", "gps", "network", 1e-6), "15 from cell towers or Wi-Fi");
  EXPECT_EQ(dropped_with("accuracy", "5", "600", 1e-6), "15 from cell towers or Wi-Fi");
  EXPECT_EQ(dropped_with("note", "", "", 0), "15 from cell towers or Wi-Fi");
}

TEST_F(Readers, AVehicleThatStopsIsAtNoTower) {
  std::string text = "time,lat,lon\n";
  double north_m = 0;
  for (int second = 0; second < 60; ++second) {
    north_m += std::clamp(4.0 * (std::abs(second - 30) - 10), 0.0, 30.0);
    text += fmt::format("{},{},8\n", 1700000000 + second, 48 + north_m / 111'195);
  }
  EXPECT_EQ(Read(text).fixes.size(), 60);
}

}  // namespace
}  // namespace roadweave::drive
