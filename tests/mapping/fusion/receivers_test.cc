#include <algorithm>
#include <cmath>
#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/mapping/fusion/synthetic_drive.h"

namespace roadweave::fusion {
namespace {

struct Receiver {
  std::string name;
  SyntheticReceiver gps;
  double rig_accuracy_m = 0;
  double most_error_m = 0;
  // Where nothing states the accuracy, a steady offset cannot be ruled out, and sigma may only overstate the error.
  double least_error_over_sigma = 0.35;
  bool has_camera = false;
};

void StateInRig(double accuracy_m, SyntheticDrive& drive) {
  for (v1::Motion& motion : drive.motions()) motion.mutable_log()->mutable_rig()->set_gps_accuracy_m(accuracy_m);
}

constexpr SyntheticReceiver kRtk{.bias_m = 0.01, .white_m = 0.01, .quality = v1::Fix::RTK_FIXED};
constexpr SyntheticReceiver kPhoneInTown{.bias_m = 6, .white_m = 1.5, .bias_s = 15, .reflections = 0.08};

SyntheticReceiver Stating(double accuracy_m, SyntheticReceiver gps) {
  gps.stated_accuracy_m = accuracy_m;
  return gps;
}

class Receivers : public testing::TestWithParam<Receiver> {};

// It prints the rows of the table in docs/accuracy.md.
TEST_P(Receivers, HaveASigmaThatMatchesTheirError) {
  constexpr int kSeeds = 8;
  const Receiver& receiver = GetParam();
  double gps_m = 0;
  double error_m2 = 0;
  double sigma_m2 = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    Scenario scenario{.seed = seed, .duration_s = 90, .gps = receiver.gps, .has_gyro = true};
    if (receiver.has_camera) scenario.cameras = {{}};
    SyntheticDrive drive(scenario);
    if (receiver.rig_accuracy_m > 0) StateInRig(receiver.rig_accuracy_m, drive);
    const std::vector<v1::Poses> poses = drive.Fused();
    EXPECT_THAT(poses[0].summary().warnings(), testing::IsEmpty()) << seed;
    const TrackErrors errors = drive.ErrorsOf(poses);
    gps_m += drive.MeanGpsErrorM() / kSeeds;
    error_m2 += std::pow(errors.rms_m, 2) / kSeeds;
    sigma_m2 += std::pow(errors.sigma_m, 2) / kSeeds;
  }
  const double ratio = std::sqrt(error_m2 / sigma_m2);
  fmt::print("| {} | {:.3f} | {:.3f} | {:.3f} | {:.2f} |\n", receiver.name, gps_m, std::sqrt(error_m2),
             std::sqrt(sigma_m2), ratio);
  EXPECT_LT(std::sqrt(error_m2), receiver.most_error_m);
  EXPECT_LT(ratio, 1.3);
  EXPECT_GT(ratio, receiver.least_error_over_sigma);
}

INSTANTIATE_TEST_SUITE_P(
    FromRtkToAPhone, Receivers,
    testing::Values(Receiver{.name = "RtkWithCamera", .gps = kRtk, .most_error_m = 0.03, .has_camera = true},
                    Receiver{.name = "Rtk", .gps = kRtk, .most_error_m = 0.06},
                    Receiver{.name = "RtkByTheRig",
                             .gps = {.bias_m = 0.01, .white_m = 0.01},
                             .rig_accuracy_m = 0.02,
                             .most_error_m = 0.06},
                    Receiver{.name = "RtkFloat",
                             .gps = {.bias_m = 0.3, .white_m = 0.02, .bias_s = 120, .quality = v1::Fix::RTK_FLOAT},
                             .most_error_m = 0.5},
                    Receiver{.name = "GoodByTheRig",
                             .gps = {.bias_m = 0.7, .white_m = 0.1, .bias_s = 200},
                             .rig_accuracy_m = 1,
                             .most_error_m = 1.2},
                    Receiver{.name = "GoodUnstated",
                             .gps = {.bias_m = 0.7, .white_m = 0.1, .bias_s = 200},
                             .most_error_m = 1.2,
                             .least_error_over_sigma = 0.2},
                    Receiver{.name = "Consumer", .most_error_m = 3},
                    Receiver{.name = "PhoneInTown", .gps = Stating(8, kPhoneInTown), .most_error_m = 6},
                    Receiver{.name = "PhoneInTownUnstated", .gps = kPhoneInTown, .most_error_m = 6}),
    [](const testing::TestParamInfo<Receiver>& test) { return test.param.name; });

TEST(Rtk, IsFollowedWhileItHoldsAndDoubtedWhereItIsLost) {
  SyntheticDrive drive({.duration_s = 120, .gps = kRtk, .has_gyro = true});
  StateInRig(0.02, drive);
  const Interval lost{60, 120};
  for (v1::Motion& motion : drive.motions()) {
    for (v1::Fix& fix : *motion.mutable_log()->mutable_fixes()) {
      if (!lost.Contains(fix.time() - kStartTime)) continue;
      fix.set_quality(v1::Fix::STANDALONE);
      fix.set_lat(fix.lat() + 2e-5);
    }
  }
  const std::vector<v1::Poses> poses = drive.Fused();
  const TrackErrors held = drive.ErrorsOf(std::span(poses).first(10));
  const TrackErrors after = drive.ErrorsOf(std::span(poses).last(10));
  EXPECT_LT(held.rms_m, 0.06);
  EXPECT_LT(held.sigma_m, 0.1);
  EXPECT_LT(after.rms_m, 2 * after.sigma_m);
  EXPECT_THAT(poses[0].summary().warnings(), testing::IsEmpty());
}

TEST(Rtk, ThatIsOnlyClaimedIsFoundOut) {
  SyntheticDrive drive({.duration_s = 120, .gps = {.quality = v1::Fix::RTK_FIXED}, .has_gyro = true});
  const std::vector<v1::Poses> poses = drive.Fused();
  const TrackErrors errors = drive.ErrorsOf(poses);
  EXPECT_LT(errors.rms_m, 3 * errors.sigma_m);
  EXPECT_THAT(poses[0].summary().warnings(), testing::ElementsAre(testing::HasSubstr("where 0.02 m was expected")));
}

}  // namespace
}  // namespace roadweave::fusion
