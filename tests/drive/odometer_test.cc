#include "drive/odometer.h"

#include <gtest/gtest.h>

namespace roadweave {
namespace {

template <typename Reading>
void SetReading(Reading* reading, double time, double speed_mps) {
  reading->set_time(time);
  reading->set_speed_mps(speed_mps);
}

TEST(Odometer, PrefersTheVehicleFallsBackOnGpsAndNeverTakesSilenceForAStandstill) {
  v1::SegmentLog log;
  for (int second = 0; second <= 4; ++second) SetReading(log.add_samples(), second, 2 * second);
  for (int second = 0; second <= 10; ++second) SetReading(log.add_fixes(), second, 20);
  const Odometer odometer(log);

  EXPECT_NEAR(odometer.DistanceBetween(1, 3).value(), 8, 1e-9);
  EXPECT_EQ(odometer.SpeedAt(8), 20);
  EXPECT_EQ(odometer.SpeedAt(15), std::nullopt);
  EXPECT_EQ(odometer.DistanceBetween(9, 15), std::nullopt);
}

}  // namespace
}  // namespace roadweave
