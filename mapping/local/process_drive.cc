#include "mapping/local/process_drive.h"

#include <algorithm>
#include <deque>
#include <iterator>
#include <mutex>
#include <utility>

#include <opencv2/core/utility.hpp>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_invoke.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "common/camera/mount.h"
#include "drive/trajectory_csv.h"
#include "mapping/findings/findings.h"
#include "mapping/local/condition_files.h"
#include "mapping/local/message_files.h"
#include "mapping/local/output_folder.h"
#include "mapping/local/repeat_drives.h"
#include "mapping/local/report.h"
#include "mapping/local/report_page/report_page.h"
#include "mapping/odometry/odometry.h"
#include "mapping/strip/sketch.h"
#include "mapping/surface/reconstruction.h"

namespace roadweave::local {
namespace {

// The stages are parallel inside, so one large segment keeps the threads busy; only small ones need company.
constexpr std::size_t kPictureBytesPerThread = std::size_t{24} << 20;

// Turns the shares done of one activity after another into the share done of the whole.
class Progress {
 public:
  explicit Progress(const ProcessOptions& options) : options_(options) {}

  void Begin(std::string_view activity, double share_of_whole) {
    activity_ = activity;
    before_ += std::exchange(share_, share_of_whole);
    Advance(0);
  }

  void Advance(double share_of_activity) const {
    options_.on_progress(activity_, before_ + share_ * share_of_activity);
  }

 private:
  const ProcessOptions& options_;
  std::string_view activity_;
  double before_ = 0;
  double share_ = 0;
};

class DriveRun {
 public:
  DriveRun(const DriveToProcess& drive, const ProcessOptions& options, Progress& progress, double share_of_whole)
      : segmenter_(*drive.segmenter),
        out_(drive.out),
        options_(options),
        progress_(progress),
        share_of_whole_(share_of_whole),
        report_(segmenter_, fusion::NameOf(options.fusion.method)),
        motions_(out_.scratch()),
        strips_(out_.scratch()),
        sketches_(out_.scratch()),
        fused_(out_.scratch(), "Fused"),
        poses_(out_.scratch()) {}

  // All that needs no other drive.
  FusedDrive Start() {
    Begin("Tracking and building strips", 0.75, 0.02);
    TrackAndBuild();
    report_.RequireUsableFrames();
    Begin("Fusing", 0.03, 0.98);
    Fuse();
    return {segmenter_.size(), std::ranges::any_of(segmenter_.drive().rig.cameras(), LooksDown), &strips_, &fused_,
            &poses_};
  }

  // Once the poses are aligned.
  ProcessSummary Finish() {
    Begin("Measuring and writing the map", 0.22, 0);
    WriteTrajectory();
    // Each has steps for one thread only, in which the other keeps the rest busy.
    tbb::parallel_invoke([this] { Export(); }, [this] { MeasureCondition(); });
    reconstruction::WriteWholeFile(out_.staging() / kReportFile, report_.ToJson());
    reconstruction::WriteWholeFile(out_.staging() / kReportPageFile,
                                   FormatReportPage(out_.staging(), segmenter_.drive().gps.fixes));
    return {.outline = report_.Outline(), .warnings = report_.Warnings()};
  }

  void Publish() const { out_.Publish(); }

 private:
  // The shares are those of a typical drive's time.
  void Begin(std::string_view activity, double share, double share_without_frames) {
    const bool has_frames = !segmenter_.drive().frame_list.frames.empty();
    progress_.Begin(activity, share_of_whole_ * (has_frames ? share : share_without_frames));
  }

  void Advance(double share_of_activity) const { progress_.Advance(share_of_activity); }

  std::size_t SegmentsAtOnce() const {
    std::size_t largest = 1;
    for (int sequence = 0; sequence < segmenter_.size(); ++sequence)
      largest = std::max(largest, segmenter_.PictureBytes(sequence));
    const std::size_t threads = tbb::this_task_arena::max_concurrency();
    return std::clamp<std::size_t>(threads * kPictureBytesPerThread / largest, 1, threads);
  }

  void TrackAndBuild() {
    std::mutex progress_mutex;
    int halves_done = 0;
    const auto half_done = [&] {
      const std::scoped_lock lock(progress_mutex);
      Advance(++halves_done / (2.0 * segmenter_.size()));
    };
    std::vector<v1::Findings> findings(segmenter_.size());
    int started = 0;
    const auto next = [&](tbb::flow_control& control) {
      if (started == segmenter_.size()) control.stop();
      return started++;
    };
    const auto work = [&](int sequence) {
      const v1::Segment segment = segmenter_.Read(sequence);
      const v1::Motion motion = odometry::Track(segment);
      motions_.Put(sequence, motion);
      findings[sequence] = FindingsOf(motion);
      half_done();
      const v1::Strips strips = reconstruction::BuildStrips(segment, motion);
      strips_.Put(sequence, strips);
      sketches_.Put(sequence, options_.priors.aerial != nullptr ? Sketch(strips) : v1::Sketches());
      half_done();
    };
    tbb::parallel_pipeline(SegmentsAtOnce(), tbb::make_filter<void, int>(tbb::filter_mode::serial_in_order, next) &
                                                 tbb::make_filter<int, void>(tbb::filter_mode::parallel, work));
    for (const v1::Findings& of_segment : findings) report_.Add(of_segment);
  }

  void Fuse() {
    const auto segments = static_cast<std::uint32_t>(segmenter_.size());
    const plan::WindowLayout layout;
    for (plan::Window window = layout.At(0); window.owned.begin < segments; window = layout.At(window.index + 1)) {
      std::vector<v1::Motion> motions;
      std::vector<v1::Sketches> sketches;
      for (std::uint32_t sequence = window.read.begin; sequence < std::min(window.read.end, segments); ++sequence) {
        motions.push_back(motions_.Get(static_cast<int>(sequence)));
        sketches.push_back(sketches_.Get(static_cast<int>(sequence)));
      }
      fusion::Priors priors = options_.priors;
      priors.sketches = sketches;
      for (const v1::Poses& poses : fusion::Fuse(motions, window, priors, options_.fusion)) {
        fused_.Put(static_cast<int>(poses.sequence()), poses);
      }
      Advance(std::min(1.0, 1.0 * window.owned.end / segments));
    }
  }

  void WriteTrajectory() {
    reconstruction::BinaryFile trajectory(out_.staging() / kTrajectoryFile);
    trajectory.Write(drive::kTrajectoryHeadings);
    for (int sequence = 0; sequence < segmenter_.size(); ++sequence) {
      const v1::Poses poses = poses_.Get(sequence);
      trajectory.Write(drive::TrajectoryRows(poses));
      report_.Add(poses);
    }
    trajectory.Close();
  }

  void MeasureCondition() {
    const auto load = [this](int sequence) {
      return PosedStrips{strips_.Get(sequence), fused_.Get(sequence), poses_.Get(sequence)};
    };
    report_.Add(WriteConditionFiles(segmenter_.size(), load, options_.rating, out_.staging()));
  }

  void Export() {
    const reconstruction::StripSource source{
        .batches = segmenter_.size(),
        .load = [this](int sequence) { return reconstruction::Place(strips_.Get(sequence), poses_.Get(sequence)); }};
    report_.SetMap(reconstruction::ExportMap(
        source, out_.staging(),
        {.point_spacing_m = options_.point_spacing_m, .on_progress = [this](double share) { Advance(share); }}));
  }

  const drive::Segmenter& segmenter_;
  const OutputFolder out_;
  const ProcessOptions& options_;
  Progress& progress_;
  double share_of_whole_;
  Report report_;
  MessageFiles<v1::Motion> motions_;
  MessageFiles<v1::Strips> strips_;
  MessageFiles<v1::Sketches> sketches_;
  MessageFiles<v1::Poses> fused_;
  MessageFiles<v1::Poses> poses_;
};

std::vector<ProcessSummary> RunAll(std::span<const DriveToProcess> drives, const ProcessOptions& options) {
  const double aligning_share = drives.size() > 1 ? 0.05 : 0;
  double segments = 0;
  for (const DriveToProcess& drive : drives) segments += drive.segmenter->size();
  Progress progress(options);
  std::deque<DriveRun> runs;
  for (const DriveToProcess& drive : drives) {
    runs.emplace_back(drive, options, progress, (1 - aligning_share) * drive.segmenter->size() / segments);
  }

  std::vector<FusedDrive> fused;
  std::ranges::transform(runs, std::back_inserter(fused), &DriveRun::Start);
  progress.Begin("Aligning repeat passes", aligning_share);
  AlignDrives(fused, [&](double share) { progress.Advance(share); });
  std::vector<ProcessSummary> summaries;
  std::ranges::transform(runs, std::back_inserter(summaries), &DriveRun::Finish);
  std::ranges::for_each(runs, &DriveRun::Publish);
  return summaries;
}

}  // namespace

std::vector<ProcessSummary> ProcessDrives(std::span<const DriveToProcess> drives, const ProcessOptions& options) {
  const int threads = options.threads > 0 ? options.threads : tbb::info::default_concurrency();
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  // OpenCV would split its own small loops among further threads, which costs more than it gains.
  cv::setNumThreads(0);
  return tbb::task_arena(threads).execute([&] { return RunAll(drives, options); });
}

}  // namespace roadweave::local
