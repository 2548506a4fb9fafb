#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string>

#include <gdal_priv.h>
#include <gmock/gmock.h>

#include "common/camera/lens.h"
#include "common/geometry/angle.h"
#include "tests/mapping/fusion/synthetic_drive.h"
#include "tests/support/files.h"

namespace roadweave::fusion {
namespace {

using Spoiler = std::function<void(v1::SegmentLog&)>;

void Spoil(SyntheticDrive& drive, const Spoiler& spoil) {
  for (v1::Motion& motion : drive.motions()) spoil(*motion.mutable_log());
}

Spoiler EachFix(const std::function<void(v1::Fix&)>& change) {
  return [=](v1::SegmentLog& log) { std::ranges::for_each(*log.mutable_fixes(), change); };
}

Spoiler EachSample(const std::function<void(v1::VehicleSample&)>& change) {
  return [=](v1::SegmentLog& log) { std::ranges::for_each(*log.mutable_samples(), change); };
}

Spoiler TurnCamera(double yaw_deg) {
  return [=](v1::SegmentLog& log) { log.mutable_rig()->mutable_cameras(0)->set_yaw_deg(yaw_deg); };
}

void ExpectOneWarning(std::span<const v1::Poses> poses, const std::string& words) {
  for (const v1::Poses& segment : poses) {
    ASSERT_THAT(segment.summary().warnings(), testing::ElementsAre(testing::HasSubstr(words)));
    ASSERT_EQ(segment.summary().warnings(0), poses[0].summary().warnings(0));
  }
}

// The spoilt drive must come out about as the sound one does, with one warning.
void ExpectMended(SyntheticDrive drive, const std::function<void(SyntheticDrive&)>& spoil, const std::string& words) {
  SCOPED_TRACE(words);
  const std::vector<v1::Poses> sound = drive.Fused();
  EXPECT_THAT(sound[0].summary().warnings(), testing::IsEmpty());
  spoil(drive);
  const std::vector<v1::Poses> mended = drive.Fused();
  ExpectOneWarning(mended, words);
  EXPECT_LT(drive.ErrorsOf(mended).rms_m, drive.ErrorsOf(sound).rms_m + 0.7);
  EXPECT_LT(drive.ErrorsOf(mended).mean_heading_deg, drive.ErrorsOf(sound).mean_heading_deg + 0.5);
  for (int camera = 0; camera < mended[0].vehicle_from_camera_size(); ++camera) {
    const Eigen::Isometry3d error =
        drive.TrueMount(camera).inverse() * FromProto(mended[0].vehicle_from_camera(camera));
    EXPECT_LT(error.translation().norm(), 0.06);
    EXPECT_LT(Degrees(RotationVectorOf(error.linear()).norm()), 1.5);
  }
}

void ExpectMended(const Scenario& scenario, const Spoiler& spoil, const std::string& words) {
  ExpectMended(SyntheticDrive(scenario), [&](SyntheticDrive& drive) { Spoil(drive, spoil); }, words);
}

Scenario WithCamera(double duration_s = 30) { return {.duration_s = duration_s, .cameras = {{}}}; }

TEST(CrossCheck, TurnsACameraThatTheRigHasFacingTheWrongWay) {
  ExpectMended(WithCamera(5), TurnCamera(180), "degrees from what the rig states");
  ExpectMended(WithCamera(5), TurnCamera(90), "degrees from what the rig states");
  ExpectMended(WithCamera(), TurnCamera(-135), "degrees from what the rig states");
  ExpectMended({.duration_s = 30, .cameras = {{.looks_down = false}}}, TurnCamera(180),
               "degrees from what the rig states");
}

TEST(CrossCheck, TakesASlowDriveBackwardAsStatedButAsks) {
  const SyntheticDrive drive({.duration_s = 15, .speed_mps = [](double) { return -2.5; }, .cameras = {{}}});
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).mean_heading_deg, 5);
  ExpectOneWarning(poses, "backed all the way");
}

TEST(CrossCheck, SaysNothingOfAVehicleThatBacksForAWhile) {
  const auto on_and_back = [](double time_s) { return std::clamp(8 - time_s, -2.5, 3.0); };
  const SyntheticDrive drive({.duration_s = 25, .speed_mps = on_and_back, .cameras = {{}}, .has_gyro = true});
  const std::vector<v1::Poses> poses = drive.Fused();
  EXPECT_LT(drive.ErrorsOf(poses).mean_heading_deg, 5);
  EXPECT_THAT(poses[0].summary().warnings(), testing::IsEmpty());
}

// Odometry takes its lengths from the stated height.
void MisstateHeight(double factor, SyntheticDrive& drive) {
  for (v1::Motion& motion : drive.motions()) {
    v1::Vector3& position = *motion.mutable_log()->mutable_rig()->mutable_cameras(0)->mutable_position();
    position.set_z(factor * position.z());
    for (v1::Keyframe& keyframe : *motion.mutable_chains(0)->mutable_keyframes()) {
      Eigen::Isometry3d pose = FromProto(keyframe.chain_from_camera());
      pose.translation() *= factor;
      *keyframe.mutable_chain_from_camera() = ToProto(pose);
      keyframe.set_ground_distance_m(factor * keyframe.ground_distance_m());
    }
  }
}

TEST(CrossCheck, FindsACamerasHeightFromTheDistanceDriven) {
  for (const double factor : {0.8, 1.2}) {
    for (const double duration_s : {2, 6, 30}) {
      ExpectMended(SyntheticDrive(WithCamera(duration_s)), std::bind_front(MisstateHeight, factor),
                   "m above the road and not");
    }
  }
}

TEST(CrossCheck, SwapsBackCamerasThatAreOnEachOthersSide) {
  const Spoiler swap = [](v1::SegmentLog& log) { log.mutable_rig()->mutable_cameras()->SwapElements(0, 1); };
  ExpectMended({.duration_s = 15, .cameras = {{.left_m = 0.9}, {.left_m = -0.9}}}, swap, "each other's side");
}

TEST(CrossCheck, AsksWhyViewsThatShouldOverlapShareNoRoad) {
  const Spoiler wide_lenses = [](v1::SegmentLog& log) {
    for (v1::Camera& camera : *log.mutable_rig()->mutable_cameras()) {
      camera.set_width(1000);
      camera.set_height(1000);
      *camera.mutable_lens() = ToProto(Lens{.fx = 1000, .fy = 1000, .cx = 500, .cy = 500});
    }
  };
  for (const bool ties : {true, false}) {
    SyntheticDrive drive({.duration_s = 3, .cameras = {{.left_m = 0.5}, {.left_m = -0.5}}, .ties = ties});
    Spoil(drive, wide_lenses);
    const std::vector<v1::Poses> poses = drive.Fused();
    EXPECT_EQ(poses[0].summary().warnings_size(), ties ? 0 : 1);
    if (!ties) ExpectOneWarning(poses, "should overlap");
  }
}

TEST(CrossCheck, PutsSensorsOnOneClock) {
  for (const double delay_s : {-18.0, 1.0, 3.4}) {
    const Spoiler fixes = EachFix([=](v1::Fix& fix) { fix.set_time(fix.time() + delay_s); });
    const Spoiler samples = EachSample([=](v1::VehicleSample& sample) { sample.set_time(sample.time() + delay_s); });
    ExpectMended(
        WithCamera(60),
        [&](v1::SegmentLog& log) {
          fixes(log);
          samples(log);
        },
        "the frames' clock is about");
    ExpectMended(WithCamera(60), samples, "the vehicle log's clock is about");
  }
  ExpectMended({.has_gyro = true}, EachFix([](v1::Fix& fix) { fix.set_time(fix.time() + 3); }),
               "s behind the receiver's");
}

TEST(CrossCheck, AllowsForWrongUnitsAndSigns) {
  for (const Scenario& scenario :
       {Scenario{.has_gyro = true}, Scenario{.duration_s = 30, .cameras = {{}}, .has_gyro = true}}) {
    for (const double factor : {3.6, 1 / 3.6}) {
      ExpectMended(scenario, EachSample([=](auto& sample) { sample.set_speed_mps(factor * sample.speed_mps()); }),
                   "check the speed's unit");
    }
    for (const double factor : {-1.0, Radians(1)}) {
      ExpectMended(scenario, EachSample([=](auto& sample) { sample.set_yaw_rate_dps(factor * sample.yaw_rate_dps()); }),
                   "as its yaw rate read");
    }
  }
}

TEST(CrossCheck, LeavesOutSensorsThatSayNothingTrue) {
  const Scenario scenario{.has_gyro = true};
  ExpectMended(scenario, EachSample([](auto& sample) { sample.set_speed_mps(0); }), "speed reads 0");
  ExpectMended(scenario, EachSample([](auto& sample) { sample.set_yaw_rate_dps(0); }), "does not follow the bends");
  ExpectMended(scenario, EachFix([](auto& fix) { fix.set_speed_mps(3.6 * fix.speed_mps()); }),
               "do not fit their positions");
}

TEST(Summary, WarnsOfALongOutage) {
  ExpectOneWarning(SyntheticDrive({.duration_s = 90, .gps = {.outage = {20, 70}}, .has_gyro = true}).Fused(),
                   "no usable fix for 5");
}

class DemAgainstGps : public testing::Test {
 protected:
  // The cells of the drive's DEM, each changed by its column.
  void Rewrite(const std::function<float(float height_m, int column)>& change, GDALDataType type = GDT_Float32) {
    drive.WriteDem(folder / "true.tif", [&](const Eigen::Vector2d&) { return kLiftM; });
    const GDALDatasetUniquePtr source(GDALDataset::Open((folder / "true.tif").c_str()));
    const int side = source->GetRasterXSize();
    std::vector<float> cells(side * side);
    ASSERT_EQ(
        source->GetRasterBand(1)->RasterIO(GF_Read, 0, 0, side, side, cells.data(), side, side, GDT_Float32, 0, 0),
        CE_None);
    for (int i = 0; i < side * side; ++i) cells[i] = change(cells[i], i % side);
    const GDALDatasetUniquePtr changed(
        source->GetDriver()->Create((folder / "dem.tif").c_str(), side, side, 1, type, nullptr));
    std::array<double, 6> crs_from_pixel{};
    source->GetGeoTransform(crs_from_pixel.data());
    changed->SetGeoTransform(crs_from_pixel.data());
    changed->SetSpatialRef(source->GetSpatialRef());
    ASSERT_EQ(
        changed->GetRasterBand(1)->RasterIO(GF_Write, 0, 0, side, side, cells.data(), side, side, GDT_Float32, 0, 0),
        CE_None);
  }

  void ExpectFused(const std::string& warning, double height_error_m, double gps_factor = 1) {
    SyntheticDrive lifted = drive;
    Spoil(lifted, EachFix([&](v1::Fix& fix) { fix.set_height_m(gps_factor * (fix.height_m() + kLiftM)); }));
    const Dem dem(folder / "dem.tif");
    const std::vector<v1::Poses> poses = lifted.Fused({&dem});
    ExpectOneWarning(poses, warning);
    EXPECT_NEAR(drive.ErrorsOf(poses).mean_height_m, kLiftM + height_error_m, 5) << warning;
  }

  static constexpr double kLiftM = 400;
  const SyntheticDrive drive{{.duration_s = 20}};
  test::ScratchFolder folder;
};

TEST_F(DemAgainstGps, TheOneThatIsInFeetIsNamedAndConverted) {
  Rewrite([](float height_m, int) { return height_m / 0.3048; });
  ExpectFused("the DEM, whose heights are in feet", 0);
  Rewrite([](float height_m, int) { return height_m; });
  ExpectFused("the track's heights are in feet", 0, 1 / 0.3048);
}

TEST_F(DemAgainstGps, ItIsFollowedWithinWhatDatumsExplainAndNoFurther) {
  Rewrite([](float height_m, int) { return height_m + 60; });
  ExpectFused("m below the DEM, which was followed", 60);
  Rewrite([](float height_m, int) { return height_m + 3000; });
  ExpectFused("m below the DEM, which was not used", 0);
}

TEST_F(DemAgainstGps, GapsOfZeroAndAHillshadeAreLeftOut) {
  Rewrite([](float height_m, int column) { return column % 12 < 8 ? 0 : height_m; });
  ExpectFused("filled with 0", 0);
  Rewrite([](float, int column) { return 150 + column % 50; }, GDT_Byte);
  ExpectFused("hillshade", 0);
}

TEST(Summary, WarnsWhenMostFixesAreFarOff) {
  SyntheticDrive drive({.has_gyro = true});
  Spoil(drive, EachFix([](v1::Fix& fix) {
          if (std::fmod(fix.time(), 3) > 1) fix.set_lat(fix.lat() + 5e-4 * std::sin(fix.time() * 1e3));
        }));
  EXPECT_THAT(drive.Fused()[0].summary().warnings(), testing::Contains(testing::HasSubstr("check the antenna")));
}

TEST(CrossCheck, SaysNothingOfSoundDrivesHoweverShortOrPoorlyEquipped) {
  for (int seed = 1; seed <= 24; ++seed) {
    Scenario scenario{.seed = seed,
                      .duration_s = 2.0 + seed,
                      .winding = seed % 4 / 3.0,
                      .cameras = {{.left_m = 0.9}, {.left_m = -0.9}},
                      .gps = {.white_m = seed % 5 == 0 ? 3 : 0.4,
                              .smoothing_s = seed % 7 == 0 ? 1 : 0.01,
                              .gives_velocity = seed % 3 != 0},
                      .has_gyro = seed % 2 == 0};
    if (seed % 6 == 1) scenario.speed_mps = [](double time_s) { return std::min(1.5 * time_s, 14.0); };
    EXPECT_THAT(SyntheticDrive(scenario).Fused()[0].summary().warnings(), testing::IsEmpty()) << seed;
  }
}

}  // namespace
}  // namespace roadweave::fusion
