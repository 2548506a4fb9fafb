#include "drive/logs/telemetry.h"

#include <gmock/gmock.h>

#include "drive/logs/gps_time.h"
#include "tests/support/recording_writers.h"

namespace roadweave::drive {
namespace {

constexpr double kTickZero = 1709251198;

TEST(VideoClock, JitterAndAWrongDateMakeNoTimeLapse) {
  std::vector<ClockTick> ticks;
  for (int second = 0; second < 60; ++second) ticks.push_back({1.0 * second, kTickZero + second - (second % 7 == 3)});
  ticks[0].time -= kGpsEraS;
  const VideoClock clock(ticks);
  EXPECT_EQ(clock.speed_up(), 1);
  EXPECT_EQ(clock.TimeAt(30.5), kTickZero + 30.5);
}

TEST(VideoClock, FollowsATimeLapseWhoseRateChanges) {
  const auto truth = [](double video_s) { return kTickZero + video_s + 9 * std::max(0.0, video_s - 10); };
  std::vector<ClockTick> ticks;
  for (int second = 0; second <= 20; ++second) ticks.push_back({1.0 * second, truth(second)});
  const VideoClock clock(ticks);
  for (int quarter = 0; quarter <= 80; ++quarter) EXPECT_NEAR(clock.TimeAt(quarter / 4.0), truth(quarter / 4.0), 1e-6);
}

TEST(VideoClock, FixesWithNoPlaceInTheVideoStillGiveItsStartAndItsRate) {
  const auto clock_of = [](int first_s, int last_s, double duration_s, std::optional<double> clock_time) {
    std::vector<v1::Fix> fixes(last_s - first_s + 1);
    for (int second = first_s; second <= last_s; ++second) fixes[second - first_s].set_time(kTickZero + second);
    return VideoClock(GuessTicks(fixes, duration_s, clock_time));
  };
  EXPECT_EQ(clock_of(20, 59, 60, kTickZero + 5.5 * 3600).TimeAt(0), kTickZero);
  EXPECT_EQ(clock_of(0, 59, 60, kTickZero + 400).TimeAt(0), kTickZero);
  EXPECT_EQ(clock_of(20, 60, 60, std::nullopt).TimeAt(0), kTickZero);
  EXPECT_EQ(clock_of(0, 300, 10, kTickZero).speed_up(), 30);
}

TEST(Telemetry, NovateksScrambledPositionsAreNotBelieved) {
  std::vector<DataPacket> packets;
  for (test::WrittenFix fix : test::NorthwardFixes(20, {.speed_mps = 30})) {
    fix.speed_mps = 10;
    packets.push_back({test::NovatekBlock(fix, 16)});
  }
  const SensorLog log = ParseDashcam(packets).log;
  EXPECT_THAT(log.fixes, testing::IsEmpty());
  EXPECT_EQ(log.dropped.Describe(), "20 scrambled by the camera's maker");
}

TEST(Telemetry, GpsTimeRunsAheadByTheLeapSecondsOfItsDay) {
  EXPECT_EQ(UnixTimeOfGps(1400 * kWeekS), UnixTimeOf({2006, 11, 4, 23, 59, 46}));
  EXPECT_EQ(UnixTimeOfGps(2048 * kWeekS), UnixTimeOf({2019, 4, 6, 23, 59, 42}));
}

}  // namespace
}  // namespace roadweave::drive
