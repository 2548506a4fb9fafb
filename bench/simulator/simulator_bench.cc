#include <benchmark/benchmark.h>
#include <tbb/global_control.h>

#include "sim/drive.h"

namespace roadweave::sim {
namespace {

// CPU time for each of a drive's frames in turn, rendered and encoded.
void Frame(benchmark::State& state, const v1::Rig& rig) {
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  const Drive drive({.road = {.length_m = 200}, .rig = rig});
  auto shot = drive.shots().begin();
  benchmark::DoNotOptimize(drive.RenderJpeg(*shot));
  while (state.KeepRunning()) benchmark::DoNotOptimize(drive.RenderJpeg(*++shot));
}

BENCHMARK_CAPTURE(Frame, downward_1280x1024, DownwardRig())->Iterations(100)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Frame, downward_320x256, DownwardRig(320))->Iterations(100)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Frame, forward_1280x720, ForwardRig())->Iterations(50)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace roadweave::sim
