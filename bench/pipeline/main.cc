// The CPU time of each stage on one thread, beside that of decoding the same frames and of two other pipelines.

#include <algorithm>
#include <cstdio>
#include <exception>
#include <functional>
#include <string_view>
#include <vector>

#include <fmt/core.h>
#include <opencv2/core/utility.hpp>
#include <sys/resource.h>
#include <tbb/global_control.h>

#include "bench/pipeline/rivals.h"
#include "common/base/heap.h"
#include "drive/segmenter.h"
#include "mapping/export/map_export.h"
#include "mapping/fusion/fusion.h"
#include "mapping/odometry/odometry.h"
#include "mapping/surface/reconstruction.h"

namespace roadweave::bench {
namespace {

// The other pipelines are slow, so they get only the first frames.
constexpr int kRivalFrames = 16;

double UsedCpuMs() {
  double ms = 0;
  for (const auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const timeval& time : {usage.ru_utime, usage.ru_stime}) ms += 1e3 * time.tv_sec + 1e-3 * time.tv_usec;
  }
  return ms;
}

double MsPerFrame(int frames, const std::function<void()>& work) {
  const double before_ms = UsedCpuMs();
  work();
  return (UsedCpuMs() - before_ms) / frames;
}

void Measure(const std::filesystem::path& folder, const std::filesystem::path& scratch) {
  const v1::Segment segment = drive::Segmenter(drive::ReadDriveFolder(folder)).Read(0);
  const CameraFrames first_camera(segment, 0);
  const int frames = segment.frames_size();
  fmt::print("{} frames of {} by {}\n\n| Work | CPU ms a frame | Decodes |\n|---|--:|--:|\n", frames,
             first_camera.camera().width(), first_camera.camera().height());

  const double floor_ms = MsPerFrame(first_camera.size(), [&] {
    for (int frame = 0; frame < first_camera.size(); ++frame) first_camera.Decode(frame, {.as_grey = true});
  });
  const auto print = [&](std::string_view work, double ms) {
    fmt::print("| {} | {:.1f} | {:.1f} |\n", work, ms, ms / floor_ms);
    std::fflush(stdout);
    return ms;
  };
  print("JPEG decoding to grey, the floor", floor_ms);

  v1::Motion motion;
  v1::Strips strips;
  std::vector<v1::Poses> poses;
  const auto placed = [&](int /*batch*/) { return reconstruction::Place(strips, poses.at(0)); };
  double total_ms = print("Odometry", MsPerFrame(frames, [&] { motion = odometry::Track(segment); }));
  total_ms += print("Strips", MsPerFrame(frames, [&] { strips = reconstruction::BuildStrips(segment, motion); }));
  total_ms +=
      print("Fusion", MsPerFrame(frames, [&] { poses = fusion::Fuse({&motion, 1}, fusion::WindowAt(0), {}, {}); }));
  total_ms += print("Placing and export", MsPerFrame(frames, [&] { reconstruction::ExportMap({1, placed}, scratch); }));
  print("**Roadweave: a dense, georeferenced surface**", total_ms);

  const int few = std::min(kRivalFrames, first_camera.size());
  int joined = 0;
  const double sift_ms = MsPerFrame(few, [&] { joined = RunSiftPipeline(first_camera, few); });
  print(fmt::format("The paper's SIFT and FLANN: image shifts only ({} of {} found)", joined, few - 1), sift_ms);
  if (HasColmap()) {
    print("COLMAP: a sparse model only", MsPerFrame(few, [&] { RunColmap(segment, few, scratch); }));
  } else {
    fmt::print("\nInstall Debian's colmap to measure it too.\n");
  }
}

}  // namespace
}  // namespace roadweave::bench

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: bench-pipeline DRIVE SCRATCH_FOLDER");
  roadweave::KeepFreedPictures();
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  cv::setNumThreads(0);
  roadweave::bench::Measure(argv[1], argv[2]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
