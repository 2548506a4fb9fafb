#include <array>
#include <functional>
#include <iostream>

#include <fmt/format.h>
#include <gdal.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "common/image/codec.h"
#include "tests/support/system/system.h"
#include "tests/system/phone/made_clip.h"

namespace roadweave::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using Water = MadePothole::Water;
// The phone's pose, from the start of the clip at -1 to its end at 1.
using Gesture = std::function<Eigen::Isometry3d(double)>;

constexpr double kHeightM = 1.2;

Eigen::Isometry3d CarriedOver(double t) {
  const Eigen::Vector3d eye(0.3 * t - 0.2, 0.03 * std::sin(4 * t), kHeightM + 0.03 * std::sin(3 * t));
  return Aimed(eye, eye.head<2>() + Eigen::Vector2d(0.2 + 0.05 * std::sin(5 * t), 0.04 * t), 2 + 0.1 * t);
}

class Phone : public testing::Test {
 protected:
  void Film(Water water, const Gesture& gesture, const Words& more = kPlace) const {
    constexpr int kFrames = 36;
    const MadePothole pothole(water);
    for (int i = 0; i < kFrames; ++i) {
      const double t = 2.0 * i / (kFrames - 1) - 1;
      folder.Write(fmt::format("{}.jpg", i), EncodeJpeg(pothole.Picture(gesture(t), 1 + 0.15 * t), 97));
    }
    Words words = {"ffmpeg", "-nostdin", "-loglevel", "error", "-r", "15", "-i", "%d.jpg", "-pix_fmt", "yuv420p"};
    words.insert(words.end(), {"-crf", "18", "-preset", "veryfast", "-metadata", "creation_time=2024-02-29T12:00:00Z"});
    words.insert(words.end(), more.begin(), more.end());
    words.push_back(video);
    subprocess::Child ffmpeg({.words = words, .working_folder = folder.path(), .log = folder / "ffmpeg.log"});
    ASSERT_EQ(ffmpeg.Wait(std::chrono::minutes(5)), 0) << ReadFile(folder / "ffmpeg.log");
  }

  Finished Import(const Words& more = {}) const {
    Words words = {"import", video, "--hand-held", "-o", drive};
    words.insert(words.end(), {"--height", fmt::to_string(kHeightM), "--fov", fmt::to_string(MadePothole::kFovDeg)});
    words.insert(words.end(), more.begin(), more.end());
    return RunRoadweave(words);
  }

  // The features of the potholes that the imported drive shows.
  json Process(const Finished& imported) {
    EXPECT_EQ(imported.status, 0);
    EXPECT_EQ(imported.error, "");
    const Finished processed = RunRoadweave({"process", drive, "-o", out});
    EXPECT_EQ(processed.status, 0) << processed.error;
    warnings = json::parse(ReadFile(out / "report.json")).at("warnings").dump();
    json potholes = json::array();
    for (const json defects = json::parse(ReadFile(out / "defects.geojson"));
         const json& defect : defects["features"]) {
      if (defect["properties"]["kind"] != "pothole") continue;
      std::cout << defect["properties"] << '\n';
      potholes.push_back(defect);
    }
    return potholes;
  }

  // From the map's lowest cell to its highest.
  double HeightSpanMm() const {
    GDALAllRegister();
    const std::unique_ptr<void, decltype(&GDALClose)> map(GDALOpen((out / "elevation.vrt").c_str(), GA_ReadOnly),
                                                          GDALClose);
    std::array<double, 2> range_m{};
    EXPECT_EQ(GDALComputeRasterMinMax(GDALGetRasterBand(map.get(), 1), 0, range_m.data()), CE_None);
    return 1000 * (range_m[1] - range_m[0]);
  }

  inline static const Words kPlace = {"-metadata", "location=-33.8688+151.2093+012.5/"};
  const ScratchFolder folder;
  const std::filesystem::path video = folder / "video.mp4";
  const std::filesystem::path drive = folder / "drive";
  const std::filesystem::path out = folder / "out";
  std::string warnings;
};

struct NamedGesture {
  const char* name;
  Gesture pose;

  friend std::ostream& operator<<(std::ostream& stream, const NamedGesture& gesture) { return stream << gesture.name; }
};

class PhoneGesture : public Phone, public testing::WithParamInterface<NamedGesture> {};

TEST_P(PhoneGesture, MeasuresADryPothole) {
  Film(Water::kNone, GetParam().pose);
  const json potholes = Process(Import());

  ASSERT_EQ(potholes.size(), 1);
  const json& size = potholes[0]["properties"];
  EXPECT_NEAR(size["depth_mm"].get<double>(), 1000 * MadePothole::kDepthM, 3);
  EXPECT_NEAR(size["area_m2"].get<double>(), M_PI * std::pow(MadePothole::kRadiusM, 2), 0.01);
  EXPECT_EQ(size["depth_is_minimum"], false);
  EXPECT_EQ(size["partly_seen"], false);
  const json& place = potholes[0]["geometry"]["coordinates"][0][0];
  EXPECT_NEAR(place[0].get<double>(), 151.2093, 2e-5);
  EXPECT_NEAR(place[1].get<double>(), -33.8688, 2e-5);
  EXPECT_LT(HeightSpanMm(), 1000 * MadePothole::kDepthM + 15);
  EXPECT_EQ(warnings, "[]");
}

const std::vector<NamedGesture> kGestures = {
    {"CarriedOver", CarriedOver},
    // The picture hardly shifts.
    {"KeptOnTheHole", [](double t) { return Aimed({0.1, 0.15 * t, kHeightM}, {0, 0}, 0.3 * t); }},
    {"ThereAndBack", [](double t) { return CarriedOver(std::cos(M_PI * t)); }},
    {"Walking", [](double t) { return Aimed({1.2 * t, 0.02 * std::sin(6 * t), kHeightM}, {1.2 * t + 0.3, 0}, 0); }}};

INSTANTIATE_TEST_SUITE_P(, PhoneGesture, testing::ValuesIn(kGestures), testing::PrintToStringParamName());

class PhoneOverWater : public Phone, public testing::WithParamInterface<Water> {};

TEST_P(PhoneOverWater, GivesALeastDepthAndNoPit) {
  Film(GetParam(), CarriedOver);
  const json potholes = Process(Import());

  ASSERT_EQ(potholes.size(), 1);
  EXPECT_EQ(potholes[0]["properties"]["depth_is_minimum"], true);
  // The lowest of the bank that is measured firmly may lie some way above the water, but never below it.
  const double depth_mm = potholes[0]["properties"]["depth_mm"];
  EXPECT_LT(depth_mm, 1000 * MadePothole::kWaterBelowM + 2);
  EXPECT_GT(depth_mm, 1000 * MadePothole::kWaterBelowM / 2);
  EXPECT_LT(HeightSpanMm(), 1000 * MadePothole::kWaterBelowM + 15);
}

INSTANTIATE_TEST_SUITE_P(, PhoneOverWater, testing::Values(Water::kMuddy, Water::kMirror),
                         [](const auto& named) { return named.param == Water::kMuddy ? "Muddy" : "Mirror"; });

TEST_F(Phone, ThatIsOnlyTurnedIsWarnedOf) {
  Film(Water::kNone, [](double t) { return Aimed({0, 0, kHeightM}, {0.3 * t, 0}, 0); });
  EXPECT_EQ(Process(Import()).size(), 0);
  EXPECT_THAT(warnings, HasSubstr("turning it is not enough"));
}

TEST_F(Phone, WhosePicturesWobbleIsWarnedOf) {
  Film(Water::kNone, CarriedOver, {"-vf", "geq=lum='p(X+1.5*sin(Y/30+N/2),Y+1.5*sin(X/30+N/3))':cb=128:cr=128"});
  Process(Import({"--at", "48,8"}));
  EXPECT_THAT(warnings, HasSubstr("fit one another poorly"));
}

TEST_F(Phone, ThatDoesNotSayWhereItWasMustBeTold) {
  Film(Water::kNone, CarriedOver, {});
  EXPECT_THAT(Import().error, HasSubstr("does not say where it was filmed; pass --at"));
  EXPECT_THAT(Import({"--at", "151.2,-33.9"}).error, HasSubstr("give the latitude first"));
  EXPECT_EQ(Import({"--at", "-33.9,151.2"}).status, 0);
  EXPECT_THAT(ReadFile(drive / "gps.csv"), HasSubstr("-33.900000000,151.200000000"));
}

TEST_F(Phone, MayHaveATrackThatWandersFurtherThanItMoved) {
  Film(Water::kNone, CarriedOver);
  std::string track = "time,lat,lon\n";
  for (int s = -20; s < 20; ++s) {
    track += fmt::format("{},{},{}\n", 1709208000 + s, 48 + 2e-5 * std::sin(0.4 * s), 8 + 2e-5 * std::cos(0.7 * s));
  }
  const json potholes = Process(Import({"--track", folder.Write("track.csv", track)}));
  ASSERT_EQ(potholes.size(), 1);
  EXPECT_NEAR(potholes[0]["properties"]["depth_mm"].get<double>(), 1000 * MadePothole::kDepthM, 3);
}

// Clips of "Pothole Videos", by Ihsan et al. They have no true depth.
class RealPhone : public Phone, public testing::WithParamInterface<std::string> {};

TEST_P(RealPhone, ClipShowsOnePotholeAndNoPit) {
  const std::filesystem::path clip = RealData("footage/pothole-" + GetParam()) / "video.mp4";
  SKIP_WITHOUT(clip);
  const json potholes = Process(RunRoadweave({"import", clip, "--hand-held", "--height", "1.3", "--fov", "39.6", "--at",
                                              "-7.77,110.38", "--start", "1750000000", "-o", drive}));
  ASSERT_EQ(potholes.size(), 1);
  EXPECT_EQ(potholes[0]["properties"]["depth_is_minimum"], GetParam() != "dry");
  if (GetParam() == "dry") {
    EXPECT_NEAR(potholes[0]["properties"]["depth_mm"].get<double>(), 40, 7);
  }
  EXPECT_LT(HeightSpanMm(), 120);
}

INSTANTIATE_TEST_SUITE_P(, RealPhone, testing::Values("dry", "muddy", "mirror"),
                         [](const auto& named) { return named.param; });

}  // namespace
}  // namespace roadweave::test
