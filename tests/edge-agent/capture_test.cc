#include <cmath>

#include <gtest/gtest.h>

#include "edge-agent/capture/areas.h"
#include "edge-agent/capture/exposure.h"
#include "edge-agent/capture/navigator.h"
#include "edge-agent/capture/spacing.h"
#include "edge-agent/obd/link.h"
#include "sim/rigs.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/files.h"

namespace roadweave::agent {
namespace {

// The real driver talks to the adapter on a pseudo-terminal, but the test keeps the clock, so a busy machine changes
// nothing. Each request takes 100 ms and is answered with the speed at its start.
SpacingScore DriveStopAndGo(double assumed_latency_s) {
  constexpr double kTickS = 1e-4;
  constexpr int kTicksPerRequest = 1000;
  const test::ScratchFolder folder;
  std::atomic<double> now = 0;
  const EmulatedElm327 adapter(folder / "obd",
                               EmulatedElm327::Driving([&] { return 3.6 * StopAndGoSpeedMps(now - 0.1); }));
  const Config config{.rig = sim::DownwardRig(),
                      .obd = ObdConfig{.serial = folder / "obd", .latency_s = assumed_latency_s},
                      .cameras = {{}}};
  const std::unique_ptr<ObdLink> link = OpenObdLink(*config.obd);
  Navigator navigator(config, 0);
  DistanceTrigger trigger = PlanTriggers(config).at(0);

  std::vector<double> fired;
  for (int tick = 0; tick * kTickS < kStopAndGoS; ++tick) {
    now = tick * kTickS;
    if (tick % kTicksPerRequest == 0) navigator.AddObdSpeed(link->ReadSpeedKmh(), now);
    if (trigger.MarksPassed(navigator.Advance(now).progress) > 0) fired.push_back(now);
  }
  return ScoreStopAndGo(fired, trigger.spacing_m());
}

TEST(Spacing, HoldsThroughStopAndGoWithALateCoarseSpeed) {
  const SpacingScore score = DriveStopAndGo(0.1);
  std::cout << score << '\n';
  EXPECT_GT(score.spacings, 3000);
  EXPECT_GE(score.share_within_tenth, 0.99);
  EXPECT_EQ(score.frames_at_rest, 0);
  EXPECT_LT(DriveStopAndGo(0).share_within_tenth, score.share_within_tenth);
}

TEST(Spacing, ComesFromTheRig) {
  Config config{.rig = sim::DownwardPairRig(), .cameras = {{}, {}, {}}, .capture = {.forward_spacing_m = 1.5}};
  *config.rig.add_cameras() = sim::ForwardRig().cameras(0);
  const std::vector<DistanceTrigger> triggers = PlanTriggers(config);

  ASSERT_EQ(triggers.size(), 2);
  EXPECT_EQ(triggers[0].spacing_m(), 1.5);
  EXPECT_NEAR(triggers[1].spacing_m(), 1.024 / 4, 0.003);
  EXPECT_EQ(triggers[1].cameras(), (std::vector{0, 1}));
}

TEST(Spacing, CountsTheMarksThatWerePassedUnnoticed) {
  DistanceTrigger trigger(1, {0});
  EXPECT_EQ(trigger.MarksPassed({10, 0, true}), 1);
  EXPECT_EQ(trigger.MarksPassed({10, 0.9, true}), 0);
  EXPECT_EQ(trigger.MarksPassed({10, 3.5, true}), 3);
}

// Drives north, with a fix each second and OBD's speed ten times as often.
class Navigating : public testing::Test {
 protected:
  struct Sensors {
    bool gps = true;
    bool obd = true;
  };

  const Situation& Drive(double seconds, double speed_mps, Sensors sensors) {
    for (const int end = tick + static_cast<int>(10 * seconds); tick < end; north_m += 0.1 * speed_mps) {
      const double uptime = 0.1 * ++tick;
      if (sensors.obd) navigator.AddObdSpeed(std::lround(3.6 * speed_mps), uptime);
      if (sensors.gps && tick % 10 == 0 && navigator.AddFix(FixAt(epoch + uptime, north_m, speed_mps), uptime)) {
        logged_m.push_back(north_m);
      }
      const Situation& now = navigator.Advance(uptime);
      if (now.activity == Activity::kRecording) recorded_m.push_back(north_m);
      if (now.position) reported_m.push_back(north_m);
    }
    return navigator.situation();
  }

  static Area CircleAt(double north_m, double radius_m) { return {{{FixAt(0, north_m, 0).lat(), 11}}, radius_m}; }
  static bool AnyBetween(const std::vector<double>& places_m, double from_m, double to_m) {
    return std::ranges::any_of(places_m, [&](double place_m) { return place_m >= from_m && place_m <= to_m; });
  }

  Config config{.obd = ObdConfig()};
  Navigator navigator{config, 0};
  double epoch = kEmulatedEpoch;
  int tick = 0;
  double north_m = 0;
  std::vector<double> recorded_m, logged_m, reported_m;
};

TEST_F(Navigating, NothingIsRecordedBeforeGpsHasGivenTheTime) {
  EXPECT_EQ(Drive(5, 10, {.gps = false}).activity, Activity::kWaitingForGps);
  const Situation& now = Drive(2, 10, {});
  EXPECT_EQ(now.activity, Activity::kRecording);
  EXPECT_NEAR(now.time, kEmulatedEpoch + 7 + config.gps.latency_s, 1e-3);
}

TEST_F(Navigating, GpsGivesTheSpeedWhenObdFallsSilent) {
  Drive(5, 10, {});
  EXPECT_NEAR(Drive(10, 15, {.obd = false}).progress.speed_mps.value(), 15, 0.2);
}

TEST_F(Navigating, CaptureGoesOnThroughATunnelWhileThePositionExpires) {
  const double entrance_m = Drive(5, 20, {}).progress.travelled_m;
  const Situation& inside = Drive(60, 20, {.gps = false});
  EXPECT_EQ(inside.activity, Activity::kRecording);
  EXPECT_NEAR(inside.progress.travelled_m - entrance_m, 1200, 1);
  EXPECT_FALSE(inside.position);
}

TEST_F(Navigating, AMissingSpeedIsHeldForAWhileAndThenUnknownButNeverZero) {
  Drive(5, 20, {});
  EXPECT_NEAR(Drive(200, 20, {false, false}).progress.speed_mps.value(), 20, 0.2);
  EXPECT_EQ(Drive(200, 20, {false, false}).progress.speed_mps, std::nullopt);
  Drive(5, 0, {});
  EXPECT_EQ(Drive(5, 0, {false, false}).progress.speed_mps, std::nullopt);
}

TEST_F(Navigating, AReceiversJitterAtRestIsNoMotion) {
  EXPECT_EQ(Drive(30, 0.3, {.obd = false}).progress.travelled_m, 0);
}

TEST_F(Navigating, ParkingEndsTheDriveAndGpsAloneStartsTheNext) {
  const int stint = Drive(5, 10, {}).stint;
  EXPECT_EQ(Drive(100, 0, {}).stint, stint);
  EXPECT_TRUE(Drive(30, 0, {}).parked);
  const Situation& again = Drive(3, 5, {.obd = false});
  EXPECT_EQ(again.activity, Activity::kRecording);
  EXPECT_GT(again.stint, stint);
}

TEST_F(Navigating, NothingIsRecordedLoggedOrReportedInAPrivacyZone) {
  config.privacy_zones = {CircleAt(1000, 200)};
  Drive(70, 28, {});
  for (const std::vector<double>& places_m : {recorded_m, logged_m, reported_m}) {
    EXPECT_FALSE(AnyBetween(places_m, 800, 1200));
    EXPECT_TRUE(AnyBetween(places_m, 700, 800));
    EXPECT_TRUE(AnyBetween(places_m, 1200, 1320));
  }
}

TEST_F(Navigating, APrivacyZoneHoldsWhenItIsReachedWithoutGps) {
  config.privacy_zones = {CircleAt(1000, 200)};
  Drive(5, 20, {});
  Drive(45, 20, {.gps = false});
  EXPECT_TRUE(AnyBetween(recorded_m, 500, 800));
  EXPECT_FALSE(AnyBetween(recorded_m, 800, 1200));
}

TEST_F(Navigating, OnlyTheSurveyAreaIsRecorded) {
  const double south = FixAt(0, 300, 0).lat();
  const double north = FixAt(0, 600, 0).lat();
  config.survey_areas = {{{{south, 10.99}, {south, 11.01}, {north, 11.01}, {north, 10.99}}}};
  Drive(100, 10, {});
  EXPECT_NEAR(recorded_m.front(), 300, 11);
  EXPECT_NEAR(recorded_m.back(), 600, 41);
}

TEST_F(Navigating, RoadMappedLatelyInTheSameDirectionIsSkipped) {
  config.capture.skip_mapped_days = 30;
  const auto mapped = std::make_shared<v1::MappedRoad>();
  const auto add = [&](double from_m, double to_m, double days_ago) {
    v1::MappedRoad::Piece& piece = *mapped->add_pieces();
    piece.set_from_lat(FixAt(0, from_m, 0).lat());
    piece.set_to_lat(FixAt(0, to_m, 0).lat());
    piece.set_from_lon(11.00005);
    piece.set_to_lon(11.00005);
    piece.set_time(kEmulatedEpoch - days_ago * 86400);
  };
  add(100, 400, 29);
  add(500, 800, 31);
  add(1200, 900, 1);
  navigator.SetMappedRoad(mapped);
  Drive(130, 10, {});

  EXPECT_FALSE(AnyBetween(recorded_m, 140, 380));
  EXPECT_EQ(std::ranges::count_if(recorded_m, [](double place_m) { return place_m >= 400; }), 900);
}

TEST_F(Navigating, AJumpOfGpsTimeStartsANewDriveButOneWildFixDoesNot) {
  const int stint = Drive(5, 10, {}).stint;
  epoch += 1e6;
  Drive(1, 10, {});
  epoch -= 1e6;
  EXPECT_EQ(Drive(5, 10, {}).stint, stint);
  epoch -= 2;
  const Situation& now = Drive(5, 10, {});
  EXPECT_GT(now.stint, stint);
  EXPECT_NEAR(now.time, epoch + 16 + config.gps.latency_s, 1e-3);
}

TEST(GpsClock, FollowsTheLeastDelayedFixesAndRefusesARepeatedOne) {
  GpsClock clock;
  for (int second = 0; second < 120; ++second)
    EXPECT_TRUE(clock.Observe(1000 + second, second + (second % 7 == 3 ? 0 : 0.08)));
  EXPECT_NEAR(clock.TimeAt(120).value(), 1120, 1e-6);
  EXPECT_FALSE(clock.Observe(1119, 119.3));
}

TEST(Areas, ReachAcrossTheDateLineAndMayBeConcave) {
  const std::vector<Area> areas{{{{0, 179.9}, {0, -179.9}, {0.2, -179.9}, {0.1, 180}, {0.2, 179.9}}}};
  EXPECT_EQ(DistanceToNearestM(areas, {0.05, -179.99}), 0);
  EXPECT_GT(DistanceToNearestM(areas, {0.19, 180}), 5000);
  EXPECT_NEAR(DistanceToNearestM(areas, {-0.01, 180}), 1112, 1);
}

TEST(Exposure, SettlesOnAWellLitPictureWithoutExceedingTheBlur) {
  for (const auto& [speed_mps, light] : {std::pair{27.8, 5e6}, {27.8, 3e5}, {1.0, 3e5}}) {
    const auto brightness = [&](const Exposure& set) {
      return std::min(255.0, light * set.time_s * std::exp2(4 * set.gain_share));
    };
    Exposure exposure;
    for (int step = 0; step < 20; ++step) {
      exposure = NextExposure(exposure, brightness(exposure), LongestExposureS(0.002, speed_mps));
      EXPECT_LE(exposure.time_s * speed_mps, 0.002);
    }
    EXPECT_NEAR(brightness(exposure), 100, 2);
    EXPECT_EQ(exposure.gain_share > 0, speed_mps > 1 && light < 1e6);
  }
}

}  // namespace
}  // namespace roadweave::agent
