#include "mapping/odometry/downward/runs.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <optional>
#include <utility>

#include <opencv2/core.hpp>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "drive/odometer.h"
#include "mapping/odometry/downward/ground_view.h"
#include "mapping/odometry/downward/patch_match.h"
#include "mapping/odometry/downward/shift.h"

namespace roadweave::odometry {
namespace {

// As shares of the picture's length. Nearer frames add no parallax; further ones share too little road.
constexpr double kMinSpacing = 0.12;
constexpr double kMaxSpacing = 0.85;
// A shift below this share of the odometer's is taken for the vehicle's own shadow.
constexpr double kMinShareOfOdometer = 0.5;
// The parallax of relief and of the body's sway, as a share of the picture's length.
constexpr double kMaxResidual = 0.008;

// The last step that was measured, from which the next is predicted.
struct LastStep {
  Eigen::Isometry2d previous_from_current;
  double duration_s;
};

// Measures the rigid shift between two frames of one camera.
class ShiftFinder {
 public:
  explicit ShiftFinder(const CameraFrames& frames)
      : frames_(frames),
        odometer_(frames.log()),
        fine_(frames.camera(), TrackingReduction(frames.camera())),
        coarse_(frames.camera(), 2 * fine_.reduction()),
        length_m_(fine_.footprint().sizes().x()) {}

  bool IsTooShort(const Eigen::Isometry2d& step) const {
    return (step * fine_.centre() - fine_.centre()).norm() < kMinSpacing * length_m_;
  }

  // The pictures show that the vehicle stood in this time, whatever the odometer makes of it.
  void NoteRest(double from_time, double to_time) {
    rests_m_[to_time] = odometer_.DistanceBetween(from_time, to_time).value_or(0);
  }

  std::optional<Eigen::Isometry2d> Find(const LinkedFrame& previous, const LinkedFrame& current) {
    const double duration_s = current.time - previous.time;
    const std::optional<double> odometer_m = DistanceBetween(previous.time, current.time);
    const double min_length_m = kMinShareOfOdometer * std::min(odometer_m.value_or(0), length_m_ / 2);

    std::optional<Shift> shift;
    for (const Eigen::Isometry2d& prediction : Predictions(odometer_m, duration_s)) {
      shift = ByPatches(previous.picture, current.picture, prediction, min_length_m);
      if (shift) break;
    }
    if (!shift && odometer_m.value_or(0) < kMaxSpacing * length_m_) {
      shift = ByDescriptors(previous.time, current.time, min_length_m);
    }
    if (!shift) return std::nullopt;
    Eigen::Isometry2d step = shift->RigidAt(fine_.centre());
    if (!IsTooShort(step)) last_ = {step, duration_s};
    return step;
  }

 private:
  std::optional<double> DistanceBetween(double from_time, double to_time) const {
    std::optional<double> distance_m = odometer_.DistanceBetween(from_time, to_time);
    for (auto rest = rests_m_.upper_bound(from_time); distance_m && rest != rests_m_.end(); ++rest) {
      distance_m = std::max(0.0, *distance_m - rest->second);
    }
    return distance_m;
  }

  // The likeliest first. The odometer has no sign, so the vehicle may have begun to reverse.
  std::vector<Eigen::Isometry2d> Predictions(std::optional<double> odometer_m, double duration_s) const {
    const Eigen::Isometry2d course =
        last_ ? last_->previous_from_current : Eigen::Isometry2d(Eigen::Translation2d(1, 0));
    std::vector<Eigen::Isometry2d> predictions;
    if (odometer_m) {
      const double share = *odometer_m / course.translation().norm();
      predictions = {Stretched(course, share), Stretched(course, -share)};
    }
    if (last_) {
      predictions.push_back(Stretched(course, duration_s / last_->duration_s));
      predictions.push_back(course);
    }
    if (!odometer_m) predictions.push_back(Eigen::Isometry2d::Identity());
    return predictions;
  }

  std::optional<Shift> ByPatches(const Picture& previous, const Picture& current, const Eigen::Isometry2d& prediction,
                                 double min_length_m) const {
    constexpr int kGridSide = 6;
    constexpr int kSearchRadiusPx = 7;
    const Eigen::Isometry2d current_from_previous = prediction.inverse();
    const Eigen::AlignedBox2d overlap =
        coarse_.footprint().intersection(coarse_.footprint().translated(prediction * fine_.centre() - fine_.centre()));
    if (overlap.isEmpty()) return std::nullopt;

    std::vector<Match> matches;
    for (int cell = 0; cell < kGridSide * kGridSide; ++cell) {
      const Eigen::Vector2d share = Eigen::Vector2d(cell % kGridSide + 1, cell / kGridSide + 1) / (kGridSide + 1);
      const Eigen::Vector2d ground = overlap.min() + overlap.sizes().cwiseProduct(share);
      const auto match =
          MatchPatch({previous.coarse, coarse_}, coarse_.PixelOf(ground), {current.coarse, coarse_},
                     coarse_.PixelOf(current_from_previous * ground), prediction.linear(), kSearchRadiusPx);
      if (match) matches.push_back({ground, coarse_.GroundOf(match->pixel)});
    }
    std::optional<Shift> shift =
        EstimateShift(matches, {.max_residual = kMaxResidual * length_m_, .min_length = min_length_m});
    // The edges of a shadow can pass for a standstill, but they do not fill half the picture.
    const bool stands_still = shift && IsTooShort(shift->RigidAt(fine_.centre()));
    if (stands_still && 2 * shift->inliers < kGridSide * kGridSide) return {};
    return shift;
  }

  std::optional<Shift> ByDescriptors(double previous_time, double current_time, double min_length_m) const {
    // Among thousands of descriptors, a few false matches agree by chance.
    constexpr int kMinInliers = 10;
    // This is too rare to keep every frame's plain picture for.
    const auto decoded = [&](double time) {
      return frames_.Decode(frames_.FrameAt(time), {.as_grey = true, .reduction = fine_.reduction()});
    };
    std::vector<Match> matches = MatchDescriptors(decoded(previous_time), decoded(current_time));
    for (Match& match : matches) match = {fine_.GroundOf(match.previous), fine_.GroundOf(match.current)};
    return EstimateShift(matches, {.max_residual = kMaxResidual * length_m_,
                                   .min_length = std::max(min_length_m, 2 * kMaxResidual * length_m_),
                                   .min_inliers = kMinInliers});
  }

  const CameraFrames& frames_;
  Odometer odometer_;
  GroundView fine_;
  GroundView coarse_;
  double length_m_;
  std::optional<LastStep> last_;
  // What the odometer gave for each step at rest, by its end.
  std::map<double, double> rests_m_;
};

// Whether `frame` is joined to `run`. It is added only if it lies well apart from the last.
bool Extend(Run& run, LinkedFrame frame, ShiftFinder& finder) {
  if (run.empty()) return false;
  const std::optional<Eigen::Isometry2d> step = finder.Find(run.back(), frame);
  if (step && !finder.IsTooShort(*step)) {
    frame.run_from_vehicle = run.back().run_from_vehicle * *step;
    run.push_back(std::move(frame));
  }
  return step.has_value();
}

bool MayRest(const Odometer& odometer, double time) {
  // A receiver at rest reads less.
  constexpr double kRestingMps = 1.5;
  return odometer.SpeedAt(time).value_or(0) <= kRestingMps;
}

// Whether the picture is the last one again. A frozen camera repeats it exactly, whatever the speed. At a standstill
// only noise parts them, but GPS's speeds add up to a distance that only the dearest search would show to be false.
bool ShowsSameRoad(const LinkedFrame& last, const LinkedFrame& frame, const Odometer& odometer) {
  // Of the grain's contrast. A shift of one pixel changes more.
  constexpr double kMostChange = 0.6;
  const double change = cv::norm(last.picture.coarse, frame.picture.coarse) / std::sqrt(frame.picture.coarse.total());
  if (change == 0) return true;
  // At speed, lengthwise grooves could look the same while they pass.
  if (!MayRest(odometer, frame.time)) return false;
  cv::Scalar mean;
  cv::Scalar contrast;
  cv::meanStdDev(frame.picture.coarse, mean, contrast);
  return change < kMostChange * contrast[0];
}

std::vector<Run> Link(const CameraFrames& frames, const std::function<Picture(int)>& picture_of) {
  int started = 0;
  const auto next = [&](tbb::flow_control& control) {
    if (started == frames.size()) control.stop();
    return started++;
  };
  const auto fetch = [&](int index) { return LinkedFrame{frames.time(index), picture_of(index)}; };

  ShiftFinder finder(frames);
  std::vector<Run> runs(1);
  // A frame that does not join the open run may be a bad one, or the first after a gap. The next frame tells which.
  Run candidate;
  const Odometer odometer(frames.log());
  std::optional<LinkedFrame> last;
  const auto link = [&](const LinkedFrame& frame) {
    if (frame.picture.empty()) return;
    if (last && ShowsSameRoad(*last, frame, odometer)) {
      if (MayRest(odometer, frame.time)) finder.NoteRest(last->time, frame.time);
      last->time = frame.time;
      return;
    }
    last = frame;
    if (Extend(runs.back(), frame, finder)) {
      candidate.clear();
    } else if (Extend(candidate, frame, finder)) {
      runs.push_back(std::exchange(candidate, {}));
    } else {
      candidate = {frame};
    }
  };
  tbb::parallel_pipeline(4 * tbb::this_task_arena::max_concurrency(),
                         tbb::make_filter<void, int>(tbb::filter_mode::serial_in_order, next) &
                             tbb::make_filter<int, LinkedFrame>(tbb::filter_mode::parallel, fetch) &
                             tbb::make_filter<LinkedFrame, void>(tbb::filter_mode::serial_in_order, link));
  std::erase_if(runs, [](const Run& run) { return run.size() < 2; });
  return runs;
}

}  // namespace

Eigen::Isometry2d Stretched(const Eigen::Isometry2d& step, double share) {
  return Eigen::Translation2d(share * step.translation()) *
         Eigen::Rotation2Dd(share * Eigen::Rotation2Dd(step.linear()).angle());
}

std::vector<Run> LinkFrames(const CameraFrames& frames, std::span<const Picture> pictures) {
  return Link(frames, [&](int index) { return pictures[index]; });
}

std::vector<Run> LinkFrames(const CameraFrames& frames) {
  return Link(frames, [&](int index) { return MakePicture(frames, index); });
}

}  // namespace roadweave::odometry
