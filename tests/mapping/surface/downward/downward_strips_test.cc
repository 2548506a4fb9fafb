#include <algorithm>
#include <cmath>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>
#include <tbb/global_control.h>

#include "common/geometry/transform.h"
#include "common/image/codec.h"
#include "mapping/odometry/odometry.h"
#include "mapping/strip/block.h"
#include "mapping/surface/reconstruction.h"
#include "sim/drive.h"

namespace roadweave::reconstruction {
namespace {

// The seen cells of a block, beside the truth at the places where the cameras' true poses put them.
struct Judged {
  BlockLayers layers;
  cv::Mat1f error_mm;
  cv::Mat3f true_colour;
};

// A single camera cannot know its height better than the rig states it, and fusion corrects that later.
double TrueScaleOf(const sim::Drive& drive, const v1::Strip& strip) {
  const v1::Station& first = *strip.stations().begin();
  const v1::Station& last = *strip.stations().rbegin();
  return (drive.WorldFromCamera(0, last.time()).translation() - drive.WorldFromCamera(0, first.time()).translation())
             .norm() /
         (FromProto(last.chain_from_camera()).translation() - FromProto(first.chain_from_camera()).translation())
             .norm();
}

Judged Judge(const sim::Drive& drive, const v1::Strip& strip, const v1::StripBlock& block) {
  Judged judged{DecodeBlock(strip, block)};
  const cv::Size size = judged.layers.relief_m.size();
  judged.error_mm.create(size);
  judged.true_colour.create(size);
  const double scale = TrueScaleOf(drive, strip);
  const double cell_m = strip.cell_m() * strip.relief_step();
  for (int row = 0; row < size.height; ++row) {
    const double stations = (block.first_row() + (row + 0.5) * strip.relief_step()) / strip.rows_per_station();
    const auto from_station = [&](int index) -> Eigen::Matrix4d {
      const v1::Station& station = strip.stations(index);
      return (drive.WorldFromCamera(0, station.time()) * Eigen::Scaling(scale) *
              FromProto(station.camera_from_station()))
          .matrix();
    };
    const int before = static_cast<int>(stations);
    const Eigen::Affine3d world_from_row((before + 1 - stations) * from_station(before) +
                                         (stations - before) * from_station(before + 1));
    for (int column = 0; column < size.width; ++column) {
      const Eigen::Vector3d world = world_from_row * Eigen::Vector3d(0, (size.width / 2.0 - column - 0.5) * cell_m,
                                                                     judged.layers.relief_m(row, column));
      judged.error_mm(row, column) = 1000 * (world.z() - drive.HeightAt(world.head<2>()));
      judged.true_colour(row, column) = drive.ColourAt(world.head<2>(), cell_m);
    }
  }
  return judged;
}

// What is left when the errors of the poses, which change over half a metre or more, are taken out.
double ReliefRmsMm(const Judged& judged) {
  cv::Mat1f slow;
  cv::blur(judged.error_mm, slow, {75, 75});
  const cv::Mat1f fast = judged.error_mm - slow;
  return std::sqrt(cv::mean(fast.mul(fast), judged.layers.weight > 128)[0]);
}

// For one channel: how far the picture over the truth strays from its mean over decimetres, as a share.
double BlotchShare(const Judged& judged, int channel) {
  cv::Mat1f ratio;
  cv::Mat3f seen;
  cv::Mat3f truth;
  const cv::Size decimetres = judged.error_mm.size() / 25;
  cv::resize(cv::Mat3f(judged.layers.colour), seen, decimetres, 0, 0, cv::INTER_AREA);
  cv::resize(judged.true_colour, truth, decimetres, 0, 0, cv::INTER_AREA);
  cv::extractChannel(seen / truth, ratio, channel);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(ratio, mean, deviation);
  return deviation[0] / mean[0];
}

// How much bluer, against the truth, the bluest band along the road is than the mean, as a share.
double BlueCastShare(const Judged& judged) {
  cv::Mat3f seen;
  cv::Mat3f truth;
  const cv::Size bands(judged.error_mm.cols / 10, 1);
  cv::resize(cv::Mat3f(judged.layers.colour), seen, bands, 0, 0, cv::INTER_AREA);
  cv::resize(judged.true_colour, truth, bands, 0, 0, cv::INTER_AREA);
  std::vector<cv::Mat1f> ratios;
  cv::split(cv::Mat(seen / truth), ratios);
  const cv::Mat1f blue_over_red = ratios[0] / ratios[2];
  return std::ranges::max(blue_over_red) / cv::mean(blue_over_red)[0] - 1;
}

v1::Strips StripsOf(const v1::Segment& segment) { return BuildStrips(segment, odometry::Track(segment)); }

TEST(DownwardStrips, ShowAPotholeToAMillimetreAndTheRoadWithoutShadowOrVignetting) {
  const sim::Drive drive({.road = {.length_m = 25}, .rig = sim::DownwardRig(640)});
  const sim::Pothole& pothole = drive.road().potholes().at(0);
  const double camera_at_pothole_m = pothole.centre().along_m + 1.6;
  const v1::Strips strips = StripsOf(drive.MakeSegment({camera_at_pothole_m - 3, camera_at_pothole_m + 4}));

  ASSERT_EQ(strips.strips_size(), 1);
  const v1::Strip& strip = strips.strips(0);
  double deepest_m = 0;
  for (int block = 1; block < strip.blocks_size() - 1; ++block) {
    const Judged judged = Judge(drive, strip, strip.blocks(block));
    EXPECT_LT(ReliefRmsMm(judged), 0.8) << block;
    ASSERT_EQ(judged.layers.colour.channels(), 3);
    for (int channel = 0; channel < 3; ++channel) EXPECT_LT(BlotchShare(judged, channel), 0.04) << block;
    // The simulated shadow is 19 % bluer than sunlight.
    EXPECT_LT(BlueCastShare(judged), 0.04) << block;
    EXPECT_GT(cv::countNonZero(judged.layers.confidence), 0.9 * judged.layers.confidence.total());
    deepest_m = std::max<double>(deepest_m, -std::ranges::min(judged.layers.relief_m));
  }
  EXPECT_NEAR(deepest_m, pothole.depth_m(), 0.01);
}

TEST(DownwardStrips, ShowAPotholeInTheSunInTheWetAndOnConcrete) {
  struct Field {
    sim::Light light;
    double grain;
    double max_rms_mm;
  };
  for (const auto& [light, grain, max_rms_mm] :
       {Field{sim::Light::kSun, 1, 0.8}, Field{sim::Light::kWet, 1, 1.2}, Field{sim::Light::kEven, 0.3, 1.2}}) {
    SCOPED_TRACE(static_cast<int>(light));
    const sim::Drive drive(
        {.road = {.length_m = 25, .grain = grain}, .rig = sim::DownwardRig(640), .pictures = {.light = light}});
    const sim::Pothole& pothole = drive.road().potholes().at(0);
    const double camera_at_pothole_m = pothole.centre().along_m + 1.6;
    const v1::Strip strip = StripsOf(drive.MakeSegment({camera_at_pothole_m - 3, camera_at_pothole_m + 3})).strips(0);

    double deepest_m = 0;
    for (int block = 1; block < strip.blocks_size() - 1; ++block) {
      const Judged judged = Judge(drive, strip, strip.blocks(block));
      EXPECT_LT(ReliefRmsMm(judged), max_rms_mm) << block;
      deepest_m = std::max<double>(deepest_m, -std::ranges::min(judged.layers.relief_m));
    }
    EXPECT_NEAR(deepest_m, pothole.depth_m(), 0.01);
  }
}

TEST(DownwardStrips, ReversingGivesAStripForEachDirection) {
  const sim::Drive drive({.road = {.length_m = 7},
                          .driving = {.speed_mps = 2, .stop = sim::Stop{.at_m = 4, .reverse_m = 2.5}},
                          .rig = sim::DownwardRig(320)});
  const v1::Strips strips = StripsOf(drive.MakeSegment());

  ASSERT_EQ(strips.strips_size(), 3);
  for (const v1::Strip& strip : strips.strips()) EXPECT_LT(ReliefRmsMm(Judge(drive, strip, strip.blocks(0))), 1.5);
}

TEST(DownwardStrips, SayHowDarkAndHowSmearedTheirPicturesWere) {
  const v1::Rig rig = sim::DownwardRig(512);
  const v1::Segment sound = sim::Drive({.road = {.length_m = 4}, .rig = rig}).MakeSegment();
  constexpr int kSmearPx = 7;
  const cv::Size size(rig.cameras(0).width(), rig.cameras(0).height());
  v1::Segment spoiled = sound;
  for (v1::Frame& frame : *spoiled.mutable_frames()) {
    cv::Mat picture = DecodeImage(frame.image(), size).pixels / 2;
    cv::blur(picture, picture, {1, kSmearPx});
    frame.set_image(EncodeJpeg(picture, 95));
  }
  const v1::Motion motion = odometry::Track(sound);
  const v1::Strip sharp = BuildStrips(sound, motion).strips(0);
  const v1::Strip smeared = BuildStrips(spoiled, motion).strips(0);

  const double smear_m = kSmearPx * motion.chains(0).keyframes(0).ground_distance_m() / motion.chains(0).lens().fy();
  for (int index = 0; index < sharp.stations_size(); ++index) {
    EXPECT_GT(sharp.stations(index).brightness(), 40) << index;
    EXPECT_NEAR(smeared.stations(index).brightness(), sharp.stations(index).brightness() / 2, 3) << index;
    EXPECT_EQ(sharp.stations(index).blur_m(), 0) << index;
    EXPECT_NEAR(smeared.stations(index).blur_m(), smear_m, 0.25 * smear_m) << index;
  }
}

TEST(DownwardStrips, DoNotDependOnTheNumberOfThreads) {
  const v1::Segment segment = sim::Drive({.road = {.length_m = 6}, .rig = sim::DownwardRig(320)}).MakeSegment();
  const auto with_threads = [&](int threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
    return StripsOf(segment).SerializeAsString();
  };
  EXPECT_TRUE(with_threads(1) == with_threads(3));
}

}  // namespace
}  // namespace roadweave::reconstruction
