// Real stereo pairs of two potholes, against laser scans of their plaster casts (Fan et al., 2021).

#include <cmath>
#include <cstring>
#include <iostream>
#include <numbers>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/flann.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "mapping/surface/dense/relief.h"
#include "mapping/vision/descriptor_matches.h"
#include "tests/support/files.h"

namespace roadweave::reconstruction {
namespace {

// The rectified lens is not published; this one is assumed.
const Lens kStereoLens{1385, 1385, 1040, 560};
constexpr double kBaselineM = 0.11944;
// Columns are points, in millimetres, with z up from the road.
using Cloud = Eigen::Matrix3Xf;

// The road's plane in the left camera's frame, from the disparities of sparse matches.
Eigen::Hyperplane<double, 3> RoadPlane(const cv::Mat1b& left, const cv::Mat1b& right) {
  const auto halved = [](const cv::Mat1b& picture) {
    cv::Mat1b half;
    cv::pyrDown(picture, half);
    return half;
  };
  const std::vector<odometry::Match> matches = odometry::MatchDescriptors(halved(left), halved(right));
  // On the plane n·X = 1, a ray's inverse depth is n·ray.
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (const double tolerance_px : {1e9, 100.0, 30.0, 10.0, 3.0, 2.0}) {
    Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
    Eigen::Vector3d products = Eigen::Vector3d::Zero();
    for (const odometry::Match& match : matches) {
      const Eigen::Vector2d disparity = 2 * (match.previous - match.current);
      const Eigen::Vector3d ray = kStereoLens.RayOf(2 * match.previous) * kStereoLens.fx * kBaselineM;
      if (std::abs(disparity.y()) > 3 || std::abs(normal.dot(ray) - disparity.x()) > tolerance_px) continue;
      squares += ray * ray.transpose();
      products += ray * disparity.x();
    }
    normal = squares.inverse() * products;
  }
  return {-normal.normalized(), 1 / normal.norm()};
}

struct Surface {
  Cloud all;
  // The cells of the deepest hollow that were measured, not filled.
  Cloud hole;
};

// The surface about the road that a pixel of the left picture shows.
Surface MatchedSurface(const cv::Mat1b& left, const cv::Mat1b& right, const Eigen::Vector2d& pixel) {
  const Eigen::Hyperplane<double, 3> road = RoadPlane(left, right);
  const Eigen::Vector3d along = (Eigen::Vector3d::UnitX() - road.normal().x() * road.normal()).normalized();
  Eigen::Isometry3d station = Eigen::Isometry3d::Identity();
  station.linear() << along, road.normal().cross(along), road.normal();
  station.translation() =
      Eigen::ParametrizedLine<double, 3>({0, 0, 0}, kStereoLens.RayOf(pixel)).intersectionPoint(road);
  const Ribbon ribbon{{station, station * Eigen::Translation3d(1, 0, 0)}, 1};
  const RibbonGrid samples{.start_m = -0.12, .cell_m = 0.0005, .size = {480, 480}};

  const auto view_of = [](const cv::Mat1b& picture, double right_m) {
    return MakeGrainView({Eigen::Isometry3d(Eigen::Translation3d(-right_m, 0, 0))}, kStereoLens, picture, 0.5,
                         cv::Mat1b(1, 1, 255));
  };
  const GrainView from_left = view_of(left, 0);
  const GrainView from_right = view_of(right, kBaselineM);
  const Relief relief = MatchRelief(std::array{&from_left, &from_right}, ribbon, samples);

  const RibbonGrid cells = samples.Scaled(2);
  Cloud cloud(3, cells.size.area());
  relief.height_m.forEach([&](float height_m, const int* at) {
    cloud.col(at[0] * cells.size.width + at[1]) =
        1000 * Eigen::Vector3f(cells.AlongOf(at[0]), cells.LeftOf(at[1]), height_m);
  });
  constexpr float kRimM = -0.005F;
  cv::Mat1i regions;
  cv::connectedComponents(relief.height_m < kRimM, regions);
  cv::Point deepest;
  cv::minMaxLoc(relief.height_m, nullptr, nullptr, &deepest);
  std::vector<int> in_hole;
  for (int cell = 0; cell < cloud.cols(); ++cell) {
    if (regions(cell) == regions(deepest) && relief.confidence(cell) > 0) in_hole.push_back(cell);
  }
  return {cloud, cloud(Eigen::all, in_hole)};
}

// A cast was scanned standing on its flat side, so it is turned over.
Cloud ReadCast(const std::filesystem::path& file, int stride) {
  constexpr std::size_t kVertexBytes = 15;
  constexpr std::string_view kEndOfHeader = "end_header\n";
  const std::string text = test::ReadFile(file);
  const std::string_view vertices = std::string_view(text).substr(text.find(kEndOfHeader) + kEndOfHeader.size());
  Cloud cloud(3, vertices.size() / kVertexBytes / stride);
  for (int index = 0; index < cloud.cols(); ++index) {
    std::memcpy(cloud.col(index).data(), &vertices[index * stride * kVertexBytes], 3 * sizeof(float));
  }
  return Eigen::Vector3f(1, -1, -1).asDiagonal() * cloud;
}

// Registers one cloud to another by iterative closest points, from eight headings, and returns the RMS distance of its
// points from the other.
double RegisteredRmsMm(const Cloud& cloud, Cloud target) {
  constexpr int kPoints = 400;
  const Cloud sparse = cloud(Eigen::all, Eigen::seq(0, cloud.cols() - 1, 1 + cloud.cols() / kPoints));
  const auto rows_of = [](Cloud& points) { return cv::Mat1f(points.cols(), 3, points.data()); };
  cv::flann::GenericIndex<cvflann::L2_Simple<float>> index(rows_of(target), cvflann::KDTreeSingleIndexParams());
  const auto deepest_of = [](const Cloud& points) {
    const Eigen::VectorXf weight = points.row(2).array().min(0).pow(4);
    return Eigen::Vector3f(points * weight / weight.sum()).cwiseProduct(Eigen::Vector3f(1, 1, 0)).eval();
  };

  double best_mm = INFINITY;
  for (int heading = 0; heading < 8; ++heading) {
    Cloud moved = Eigen::Translation3f(deepest_of(target)) *
                  Eigen::AngleAxisf(heading * std::numbers::pi / 4, Eigen::Vector3f::UnitZ()) *
                  Eigen::Translation3f(-deepest_of(sparse)) * sparse;
    cv::Mat1i nearest(moved.cols(), 1);
    cv::Mat1f squared(moved.cols(), 1);
    for (int round = 0; round < 40; ++round) {
      index.knnSearch(rows_of(moved), nearest, squared, 1, cvflann::SearchParams());
      const Cloud closest = target(Eigen::all, std::vector<int>(nearest));
      moved = Eigen::Isometry3f(Eigen::umeyama(moved, closest, false)) * moved;
    }
    best_mm = std::min(best_mm, std::sqrt(cv::mean(squared)[0]));
  }
  return best_mm;
}

struct RealPair {
  std::string name;
  std::string cast;
  // Where the left picture shows the pothole.
  Eigen::Vector2d pixel;
};

TEST(DenseMatching, IsWithinThreeMillimetresOfTheCastsOfRealPotholes) {
  const std::filesystem::path folder = test::RealData("potholes");
  SKIP_WITHOUT(folder);
  std::vector<double> errors_mm;
  for (const RealPair& pair : {RealPair{"model2-14", "model2", {940, 630}}, RealPair{"model2-9", "model2", {1170, 790}},
                               RealPair{"model3-1", "model3", {920, 840}}}) {
    const auto read = [&](const char* side) { return cv::imread(folder / (pair.name + side), cv::IMREAD_GRAYSCALE); };
    const Cloud cast = ReadCast(folder / (pair.cast + "-cast.ply"), 10);
    const Surface surface = MatchedSurface(read("-left.jpg"), read("-right.jpg"), pair.pixel);
    const double to_cast_mm = RegisteredRmsMm(surface.hole, cast);
    // This way round, the near wall counts too, which neither camera can see. It shows that no part is missing.
    const double from_cast_mm = RegisteredRmsMm(cast, surface.all);
    std::cout << pair.name << ": " << to_cast_mm << " mm RMS to the cast, " << from_cast_mm << " from it\n";
    errors_mm.push_back(to_cast_mm);
    EXPECT_LE(to_cast_mm, 4) << pair.name;
    EXPECT_LE(from_cast_mm, 5) << pair.name;
  }
  EXPECT_LE(cv::norm(errors_mm) / std::sqrt(errors_mm.size()), 3) << "over all pairs";
}

}  // namespace
}  // namespace roadweave::reconstruction
