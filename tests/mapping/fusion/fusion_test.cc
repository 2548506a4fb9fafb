#include "mapping/fusion/fusion.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/geometry/angle.h"
#include "mapping/priors/geoid.h"
#include "tests/mapping/fusion/synthetic_drive.h"
#include "tests/support/files.h"

namespace roadweave::fusion {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

void ChangeFixes(SyntheticDrive& drive, const std::function<void(v1::Fix&)>& change) {
  for (v1::Motion& motion : drive.motions()) std::ranges::for_each(*motion.mutable_log()->mutable_fixes(), change);
}

// The fused track's mean error over that of the fixes, on several seeds.
double ErrorOverGps(Scenario scenario, const Options& options = {}) {
  double fused_m = 0;
  double gps_m = 0;
  for (scenario.seed = 1; scenario.seed <= 5; ++scenario.seed) {
    SyntheticDrive drive(scenario);
    fused_m += drive.ErrorsOf(drive.Fused({}, options)).mean_m;
    gps_m += drive.MeanGpsErrorM();
  }
  return fused_m / gps_m;
}

// Where a segment's poses put a camera, by time.
std::map<double, Eigen::Isometry3d> CameraPath(const SyntheticDrive& drive, const v1::Poses& poses, int camera) {
  std::map<double, Eigen::Isometry3d> path;
  for (const auto* list : {&poses.repeated(), &poses.owned()}) {
    for (const v1::Pose& pose : *list) {
      path.emplace(pose.time(), drive.MapFromVehicle(pose) * FromProto(poses.vehicle_from_camera(camera)));
    }
  }
  return path;
}

struct Misfit {
  double m = 0;
  double rad = 0;

  void Cover(const Eigen::Isometry3d& a, const Eigen::Isometry3d& b) {
    m = std::max(m, (a.translation() - b.translation()).norm());
    rad = std::max(rad, RotationVectorOf(a.linear().transpose() * b.linear()).norm());
  }
};

// The worst difference between a camera's fused and true steps. Its scale and its mount's slow error are taken out by
// comparing each step's error with the one before.
Misfit WorstRoughness(const SyntheticDrive& drive, std::span<const v1::Poses> poses, int camera,
                      std::span<const v1::Motion> motions) {
  Misfit worst;
  for (const v1::Poses& segment : poses) {
    const std::map<double, Eigen::Isometry3d> path = CameraPath(drive, segment, camera);
    for (const v1::Chain& chain : motions[segment.sequence()].chains()) {
      if (static_cast<int>(chain.camera()) != camera) continue;
      const auto true_step = [&](int i) {
        return (drive.TrueMapFromVehicle(chain.keyframes(i - 1).time()) * drive.TrueMount(camera)).inverse() *
               drive.TrueMapFromVehicle(chain.keyframes(i).time()) * drive.TrueMount(camera);
      };
      const auto error = [&](int i) {
        return true_step(i).inverse() * path.at(chain.keyframes(i - 1).time()).inverse() *
               path.at(chain.keyframes(i).time());
      };
      for (int i = 2; i < chain.keyframes_size(); ++i) {
        const bool changes_gear = (true_step(i).translation() - true_step(i - 1).translation()).norm() > 0.05;
        if (!changes_gear) worst.Cover(error(i - 1), error(i));
      }
    }
  }
  return worst;
}

// The worst difference between two segments' poses of a frame that both hold.
Misfit WorstJoint(const SyntheticDrive& drive, std::span<const v1::Poses> poses, int camera) {
  Misfit worst;
  for (std::size_t i = 1; i < poses.size(); ++i) {
    const std::map<double, Eigen::Isometry3d> before = CameraPath(drive, poses[i - 1], camera);
    int shared = 0;
    for (const auto& [time, map_from_camera] : CameraPath(drive, poses[i], camera)) {
      if (!before.contains(time)) continue;
      worst.Cover(before.at(time), map_from_camera);
      ++shared;
    }
    EXPECT_GT(shared, 0);
  }
  return worst;
}

// The chains' own noise, 0.03 mm and 3e-5 rad per axis, makes a worst roughness of about 0.2 mm and 2e-4 rad.
void ExpectSmooth(SyntheticDrive& drive, std::span<const v1::Poses> poses, int camera) {
  const Misfit roughness = WorstRoughness(drive, poses, camera, drive.motions());
  EXPECT_LT(roughness.m, 4e-4);
  EXPECT_LT(roughness.rad, 3e-4);
}

// Drives on, stops, backs 25 m, stops, and drives on.
double StopAndBack(double time_s) {
  if (time_s < 30) return std::clamp(2 * (26 - time_s), 0.0, 10.0);
  if (time_s < 46) return -std::clamp(std::min(time_s - 30, 43 - time_s), 0.0, 2.5);
  return std::min(2 * (time_s - 46), 10.0);
}

TEST(Windows, EachSegmentHasOneOwnerAndIsReadByItsNeighboursNearby) {
  EXPECT_EQ(WindowOf(0), (Window{0, {0, 128}, {0, 176}}));
  EXPECT_EQ(WindowOf(128), (Window{1, {128, 256}, {80, 304}}));
  EXPECT_THAT(WindowsReading(79), ElementsAre(WindowAt(0)));
  EXPECT_THAT(WindowsReading(80), ElementsAre(WindowAt(0), WindowAt(1)));
  EXPECT_THAT(WindowsReading(175), ElementsAre(WindowAt(0), WindowAt(1)));
  EXPECT_THAT(WindowsReading(176), ElementsAre(WindowAt(1)));
  EXPECT_TRUE(WindowOf(UINT32_MAX - 1).read.Contains(UINT32_MAX - 1));
}

TEST(Methods, AreParsedByName) {
  for (const Method method : {Method::kSmoother, Method::kAekf, Method::kEkf})
    EXPECT_EQ(ParseMethod(NameOf(method)), method);
  EXPECT_THAT([] { ParseMethod("ukf"); }, ThrowsMessage<InputError>(HasSubstr("smoother, aekf or ekf")));
}

TEST(Fuse, FindsTheSpeedScaleAndGyroBiasWithNoCamera) {
  SyntheticDrive drive({.duration_s = 120, .has_gyro = true});
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_NEAR(poses[0].summary().speed_scale(), 1 / 1.02, 0.003);
  EXPECT_NEAR(poses[0].summary().gyro_bias_dps(), 0.2, 0.02);
  EXPECT_LT(drive.ErrorsOf(poses).mean_heading_deg, 0.3);
  EXPECT_THAT(poses[0].summary().warnings(), IsEmpty());
}

TEST(Fuse, GivesAPosePerFrameElsePerSampleElsePerFix) {
  const auto count = [](Scenario scenario) {
    scenario.duration_s = 10;
    scenario.speed_mps = [](double) { return 10; };
    SyntheticDrive drive(scenario);
    int poses = 0;
    for (const v1::Poses& segment : drive.Fused()) poses += segment.owned_size();
    return poses;
  };
  EXPECT_EQ(count({.cameras = {{.blind = {4, 5}}, {}}}), 358);
  EXPECT_EQ(count({}), 100);
  EXPECT_EQ(count({.has_speed = false}), 10);
}

TEST(Fuse, IsNoWorseThanGpsAloneWhateverTheSensors) {
  EXPECT_LT(ErrorOverGps({.has_gyro = true}), 0.9);
  EXPECT_LT(ErrorOverGps({}), 0.9);
  EXPECT_LT(ErrorOverGps({.has_speed = false}), 0.95);
  EXPECT_LT(ErrorOverGps({.gps = {.gives_velocity = false}, .has_speed = false}), 1.02);
}

TEST(Fuse, IsNoWorseThanGpsAloneWhateverTheReceiver) {
  EXPECT_LT(ErrorOverGps({.gps = {.latency_s = 0.8, .smoothing_s = 1}, .has_gyro = true}), 0.5);
  EXPECT_LT(ErrorOverGps({.gps = {.smoothing_s = 2}, .has_speed = false}), 1);
  EXPECT_LT(ErrorOverGps({.gps = {.interval_s = 0.1}, .has_gyro = true}), 1);
  EXPECT_LT(ErrorOverGps({.gps = {.interval_s = 5}, .has_gyro = true}), 1);
}

TEST(Fuse, FollowsAnRtkReceiverToCentimetres) {
  SyntheticDrive drive({.duration_s = 120, .gps = {.bias_m = 0.01, .white_m = 0.01}, .has_gyro = true});
  EXPECT_LT(drive.ErrorsOf(drive.Fused()).mean_m, 0.1);
}

TEST(Fuse, TheFiltersStayNearTheFixes) {
  for (const Method method : {Method::kAekf, Method::kEkf}) {
    EXPECT_LT(ErrorOverGps({.duration_s = 30, .cameras = {{}}}, {method}), 1.15) << NameOf(method);
    EXPECT_LT(ErrorOverGps({.has_gyro = true}, {method}), 1.15) << NameOf(method);
  }
}

TEST(Fuse, ItsSigmaMatchesItsError) {
  double squares = 0;
  constexpr int kSeeds = 20;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    SyntheticDrive drive({.seed = seed, .duration_s = 40, .has_gyro = true});
    const v1::Pose pose = drive.Fused()[4].owned(0);
    const Eigen::Vector3d miss =
        drive.MapFromVehicle(pose).translation() - drive.TrueMapFromVehicle(pose.time()).translation();
    squares += miss.head<2>().squaredNorm() / std::pow(pose.sigma_m(), 2);
  }
  EXPECT_NEAR(std::sqrt(squares / kSeeds), 1, 0.3);
}

TEST(Fuse, CoastsThroughAnOutageAndSaysThatItIsLessSure) {
  SyntheticDrive drive({.duration_s = 120, .gps = {.outage = {30, 90}}, .has_gyro = true});
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).max_m, 6);
  EXPECT_GT(poses[poses.size() / 2].owned(0).sigma_heading_deg(), 1.2 * poses[3].owned(0).sigma_heading_deg());
}

TEST(Fuse, RejectsAndCountsFixesThatJump) {
  SyntheticDrive drive({.has_gyro = true});
  const double clean_m = drive.ErrorsOf(drive.Fused()).max_m;
  ChangeFixes(drive, [](v1::Fix& fix) {
    if (Interval{20, 26}.Contains(fix.time() - kStartTime)) fix.set_lat(fix.lat() + 3e-4);
    if (!Interval{0, 2}.Contains(fix.time() - kStartTime)) return;
    fix.set_lat(0);
    fix.set_lon(0);
  });
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).max_m, clean_m + 0.5);
  int rejected = 0;
  for (const v1::Poses& segment : poses) rejected += segment.summary().fixes_rejected();
  EXPECT_EQ(rejected, 8);
}

TEST(Fuse, KnowsThatTheVehicleBacksThoughItsSpeedHasNoSign) {
  for (Scenario scenario : {Scenario{.has_gyro = true}, Scenario{}, Scenario{.cameras = {{}}}}) {
    scenario.speed_mps = StopAndBack;
    SyntheticDrive drive(scenario);
    const TrackErrors errors = drive.ErrorsOf(drive.Fused());
    EXPECT_LT(errors.mean_heading_deg, 2);
    EXPECT_LT(errors.max_m, 2 * drive.MeanGpsErrorM());
  }
}

TEST(Fuse, PlacesAVehicleThatNeverMovesAndAdmitsThatItsHeadingIsUnknown) {
  SyntheticDrive drive({.duration_s = 20, .speed_mps = [](double) { return 0; }, .has_gyro = true});
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).max_m, drive.MeanGpsErrorM() + 1.5);
  EXPECT_GT(poses[0].owned(0).sigma_heading_deg(), 30);
}

TEST(Fuse, MakesDoWithOneFix) {
  SyntheticDrive drive({.duration_s = 4, .cameras = {{}}, .gps = {.outage = {1, 4}}});
  const TrackErrors errors = drive.ErrorsOf(drive.Fused());
  EXPECT_LT(errors.mean_heading_deg, 3);
  EXPECT_LT(errors.max_m, drive.MeanGpsErrorM() + 3);
}

TEST(Fuse, WarnsOfASpeedInTheWrongUnit) {
  SyntheticDrive drive({.has_gyro = true});
  for (v1::Motion& motion : drive.motions()) {
    for (v1::VehicleSample& sample : *motion.mutable_log()->mutable_samples())
      sample.set_speed_mps(sample.speed_mps() / 1.609);
  }
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).mean_m, 1.1 * drive.MeanGpsErrorM());
  EXPECT_THAT(poses[0].summary().warnings(), Contains(HasSubstr("check the speed's unit")));
}

TEST(Fuse, RefusesAWindowWithNoFix) {
  SyntheticDrive drive({.duration_s = 10, .gps = {.outage = {0, 10}}});
  EXPECT_THAT([&] { drive.Fused(); }, ThrowsMessage<InputError>(HasSubstr("segments 0 to 2 have no GPS fix")));
}

TEST(Fuse, RefusesAChainThatBreaksItsRules) {
  SyntheticDrive drive({.duration_s = 2, .cameras = {{}}});
  drive.motions()[0].mutable_chains(0)->mutable_keyframes(3)->clear_step_covariance();
  EXPECT_THAT([&] { drive.Fused(); }, ThrowsMessage<InputError>(HasSubstr("has no covariance")));
}

TEST(Heights, ComeFromTheDemWhateverTheReceiversDatum) {
  SyntheticDrive drive({.duration_s = 30, .cameras = {{}}});
  ChangeFixes(drive, [](v1::Fix& fix) { fix.set_height_m(fix.height_m() - 33); });
  const test::ScratchFolder folder;
  drive.WriteDem(folder / "dem.tif");
  const Dem dem(folder / "dem.tif");
  const std::vector<v1::Poses> poses = drive.Fused({&dem});
  EXPECT_LT(drive.ErrorsOf(poses).mean_height_m, 0.2);
  EXPECT_EQ(poses[0].summary().height_datum(), dem.datum());
}

TEST(Heights, AboveTheEllipsoidAreBroughtToSeaLevel) {
  SyntheticDrive drive({.duration_s = 20, .gps = {.bias_m = 0.1}});
  ChangeFixes(drive, [](v1::Fix& fix) {
    fix.set_ellipsoid_height_m(fix.height_m() + GeoidHeightAt(fix.lat(), fix.lon()));
    fix.clear_height_m();
  });
  EXPECT_LT(drive.ErrorsOf(drive.Fused()).mean_height_m, 0.5);
}

TEST(Heights, AreSaidToBeRelativeWhenNothingGivesThem) {
  SyntheticDrive drive({.duration_s = 20, .cameras = {{}}});
  ChangeFixes(drive, [](v1::Fix& fix) { fix.clear_height_m(); });
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_THAT(poses[0].summary().warnings(), ElementsAre(HasSubstr("heights start from 0")));
  EXPECT_NEAR(poses[0].owned(0).height_m(), 0, 2);
}

TEST(Cameras, KeepTheShapeOfTheirChainsThroughGlareStopsAndReversing) {
  SyntheticDrive drive({.speed_mps = StopAndBack, .cameras = {{.blind = {12, 12.3}}}});
  const std::vector<v1::Poses> poses = drive.Fused();
  ExpectSmooth(drive, poses, 0);
  EXPECT_LT(WorstJoint(drive, poses, 0).m, 1e-6);
}

TEST(Cameras, HaveTheirMountsFound) {
  SyntheticDrive drive({.cameras = {{.left_m = 0.9}, {.left_m = -0.9}}});
  const std::vector<v1::Poses> poses = drive.Fused();
  for (const int camera : {0, 1}) {
    Misfit mount;
    mount.Cover(FromProto(poses[0].vehicle_from_camera(camera)), drive.TrueMount(camera));
    EXPECT_LT(Degrees(mount.rad), 0.15);
    ExpectSmooth(drive, poses, camera);
  }
}

TEST(Cameras, AgreeWhereTiedWhetherOrNotTheyFireTogether) {
  for (const double offset_m : {0.0, 0.11}) {
    SyntheticDrive drive(
        {.duration_s = 12, .cameras = {{.left_m = 0.6}, {.left_m = -0.6, .offset_m = offset_m}}, .ties = true});
    const std::vector<v1::Poses> poses = drive.Fused();
    const std::array paths{CameraPath(drive, poses[1], 0), CameraPath(drive, poses[1], 1)};
    const v1::Motion& motion = drive.motions()[1];
    const auto place = [&](const v1::Tie::Sighting& sighting) -> Eigen::Vector3d {
      const auto& keyframes = motion.chains(sighting.chain()).keyframes();
      const auto& path = paths[sighting.chain()];
      const double scale =
          (path.at(keyframes[10].time()).translation() - path.at(keyframes[0].time()).translation()).norm() /
          FromProto(keyframes[10].chain_from_camera()).translation().norm();
      return path.at(keyframes[sighting.keyframe()].time()) * (scale * FromProto(sighting.point()));
    };
    double squares_m2 = 0;
    for (const v1::Tie& tie : motion.ties()) squares_m2 += (place(tie.first()) - place(tie.second())).squaredNorm();
    // The ties' own noise makes 0.73 mm.
    EXPECT_LT(std::sqrt(squares_m2 / motion.ties_size()), 1e-3) << offset_m;
    ExpectSmooth(drive, poses, 1);
  }
}

TEST(Cameras, AForwardOneMayBeFooledByTraffic) {
  SyntheticDrive drive({.cameras = {{.looks_down = false}}, .has_gyro = true});
  const TrackErrors clean = drive.ErrorsOf(drive.Fused());
  v1::Chain& chain = *drive.motions()[5].mutable_chains(0);
  const Eigen::Isometry3d before = FromProto(chain.keyframes(20).chain_from_camera());
  const Eigen::Isometry3d jolt = before * MakeTransform(RotationFromVector({0, 0.1, 0}), {1, 0, 0}) * before.inverse();
  for (int i = 21; i < chain.keyframes_size(); ++i) {
    *chain.mutable_keyframes(i)->mutable_chain_from_camera() =
        ToProto(jolt * FromProto(chain.keyframes(i).chain_from_camera()));
  }
  const TrackErrors fooled = drive.ErrorsOf(drive.Fused());
  EXPECT_LT(fooled.max_m, clean.max_m + 0.2);
  EXPECT_LT(fooled.mean_heading_deg, clean.mean_heading_deg + 0.05);
}

// Short segments, to reach a second window soon.
Scenario TwoWindows() { return {.duration_s = 200, .segment_m = 10, .cameras = {{.left_m = 0.9}, {.left_m = -0.9}}}; }

TEST(Windows, MeetWithNoStepOrKink) {
  SyntheticDrive drive(TwoWindows());
  const std::vector<v1::Poses> poses = drive.Fused();
  ASSERT_GT(poses.size(), WindowAt(0).read.end);
  EXPECT_LT(WorstJoint(drive, poses, 0).m, 1e-6);
  EXPECT_LT(WorstJoint(drive, poses, 0).rad, 1e-6);
  // The second camera's mount, against the first's, fades in one step per segment.
  EXPECT_LT(WorstJoint(drive, poses, 1).m, 3e-4);
  EXPECT_LT(WorstJoint(drive, poses, 1).rad, 1e-4);
  for (const int camera : {0, 1}) ExpectSmooth(drive, poses, camera);
}

TEST(Windows, DependOnNeitherOrderNorRepeatsNorWhatTheyDoNotRead) {
  SyntheticDrive drive({.duration_s = 100, .segment_m = 5, .has_gyro = true});
  const auto fuse = [](const std::vector<v1::Motion>& motions) {
    std::string bytes;
    for (const v1::Poses& poses : Fuse(motions, WindowAt(0), {}, {})) bytes += poses.SerializeAsString();
    return bytes;
  };
  std::vector<v1::Motion> jumbled(drive.motions().begin(), drive.motions().begin() + WindowAt(0).read.end);
  jumbled.push_back(jumbled[7]);
  std::ranges::shuffle(jumbled, std::mt19937(1));
  EXPECT_TRUE(fuse(jumbled) == fuse(drive.motions()));
}

TEST(Windows, BridgeMissingSegmentsAndStartAfreshAfterALongGap) {
  SyntheticDrive drive({.duration_s = 200, .cameras = {{.looks_down = false}}, .has_gyro = true});
  std::vector<v1::Motion>& motions = drive.motions();
  motions.erase(motions.begin() + 12, motions.begin() + 32);
  motions.erase(motions.begin() + 3, motions.begin() + 6);
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_EQ(poses.size(), motions.size());
  EXPECT_LT(drive.ErrorsOf(poses).max_m, 7);
  EXPECT_LT(drive.ErrorsOf(poses).mean_heading_deg, 0.5);
}

}  // namespace
}  // namespace roadweave::fusion
