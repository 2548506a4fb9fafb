#include "bench/pipeline/rivals.h"

#include <fstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <fcntl.h>
#include <fmt/core.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mapping/odometry/downward/shift.h"

namespace roadweave::bench {
namespace {

struct SiftFeatures {
  std::vector<cv::KeyPoint> points;
  cv::Mat descriptors;
};

std::vector<odometry::Match> FlannMatches(const SiftFeatures& previous, const SiftFeatures& current) {
  if (previous.points.empty() || current.points.size() < 2) return {};
  std::vector<std::vector<cv::DMatch>> nearest;
  cv::FlannBasedMatcher().knnMatch(previous.descriptors, current.descriptors, nearest, 2);
  std::vector<odometry::Match> matches;
  for (const std::vector<cv::DMatch>& two : nearest) {
    if (two[0].distance > 0.7 * two[1].distance) continue;
    const cv::Point2f from = previous.points[two[0].queryIdx].pt;
    const cv::Point2f to = current.points[two[0].trainIdx].pt;
    matches.push_back({{from.x, from.y}, {to.x, to.y}});
  }
  return matches;
}

bool Colmap(std::vector<std::string> words) {
  words.insert(words.begin(), "colmap");
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t quietly;
  posix_spawn_file_actions_init(&quietly);
  posix_spawn_file_actions_addopen(&quietly, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  int status = posix_spawnp(&child, "colmap", &quietly, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&quietly);
  if (status == 0) waitpid(child, &status, 0);
  return status == 0;
}

}  // namespace

int RunSiftPipeline(const CameraFrames& frames, int count) {
  const v1::Lens& lens = frames.camera().lens();
  const cv::Matx33d intrinsics(lens.fx(), 0, lens.cx(), 0, lens.fy(), lens.cy(), 0, 0, 1);
  cv::Mat places;
  cv::Mat fractions;
  cv::initUndistortRectifyMap(intrinsics, std::vector{lens.k1(), lens.k2(), lens.p1(), lens.p2(), lens.k3()}, {},
                              intrinsics, cv::Size(frames.camera().width(), frames.camera().height()), CV_16SC2, places,
                              fractions);
  const cv::Ptr<cv::SIFT> sift = cv::SIFT::create();
  SiftFeatures previous;
  int joined = 0;
  for (int frame = 0; frame < count; ++frame) {
    cv::Mat undistorted;
    cv::remap(frames.Decode(frame, {.as_grey = true}), undistorted, places, fractions, cv::INTER_LINEAR);
    SiftFeatures current;
    sift->detectAndCompute(undistorted, cv::noArray(), current.points, current.descriptors);
    joined +=
        odometry::EstimateShift(FlannMatches(previous, current), {.max_residual = 8, .min_length = 100}).has_value();
    previous = std::move(current);
  }
  return joined;
}

bool HasColmap() { return Colmap({"help"}); }

void RunColmap(const v1::Segment& segment, int count, const std::filesystem::path& scratch) {
  const std::string images = scratch / "images";
  const std::string database = scratch / "colmap.db";
  std::filesystem::create_directories(images);
  int written = 0;
  for (const v1::Frame& frame : segment.frames()) {
    if (frame.camera() != 0 || written == count) continue;
    std::ofstream(fmt::format("{}/{:04}.jpg", images, written++), std::ios::binary) << frame.image();
  }

  const v1::Lens& lens = segment.log().rig().cameras(0).lens();
  const std::string parameters = fmt::format("{},{},{},{},{},{},{},{}", lens.fx(), lens.fy(), lens.cx(), lens.cy(),
                                             lens.k1(), lens.k2(), lens.p1(), lens.p2());
  const bool succeeded =
      Colmap({"feature_extractor", "--database_path", database, "--image_path", images, "--ImageReader.single_camera=1",
              "--ImageReader.camera_model=OPENCV", "--ImageReader.camera_params", parameters,
              "--SiftExtraction.use_gpu=0", "--SiftExtraction.num_threads=1"}) &&
      Colmap({"sequential_matcher", "--database_path", database, "--SequentialMatching.overlap=3",
              "--SequentialMatching.quadratic_overlap=0", "--SiftMatching.use_gpu=0",
              "--SiftMatching.num_threads=1"}) &&
      Colmap({"mapper", "--database_path", database, "--image_path", images, "--output_path", scratch,
              "--Mapper.num_threads=1"});
  if (!succeeded) throw std::runtime_error("COLMAP failed");
}

}  // namespace roadweave::bench
