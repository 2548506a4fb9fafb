#include "drive/import/frame_sampler.h"

#include <algorithm>
#include <utility>

#include <opencv2/core.hpp>

#include "common/base/input_error.h"
#include "common/camera/footprint.h"
#include "common/camera/mount.h"
#include "common/image/codec.h"
#include "drive/on_foot.h"

namespace roadweave::importing {
namespace {

double DefaultSpacingM(const v1::Camera& camera) {
  constexpr double kForwardSpacingM = 1;
  constexpr double kFramesPerImageLength = 4;
  return LooksDown(camera) ? ImageLengthM(camera) / kFramesPerImageLength : kForwardSpacingM;
}

// A rough lens is whatever the drive showed it to be.
Calibration SourceLens(const StatedCamera& stated, const v1::Camera& camera) {
  Calibration source = stated.source;
  if (!stated.is_calibrated) source.lens = FromProto(camera.lens());
  return source;
}

}  // namespace

FrameSampler::FrameSampler(const ImportOptions& options, const StatedCamera& stated, const CameraEstimate& camera,
                           const v1::SegmentLog& log, DriveDraft& draft)
    : options_(options),
      stated_(stated),
      estimate_(camera),
      camera_(camera.rig.cameras(0)),
      log_(log),
      draft_(draft),
      path_(log),
      straightener_(SourceLens(stated, camera_), camera_),
      spacing_m_(options.spacing_m.value_or(DefaultSpacingM(camera_))) {
  if (const std::vector<double>& times = draft.progress().frame_times; !times.empty()) {
    last_time_ = taken_time_ = times.back();
    since_taken_m_ = 0;
  }
}

bool FrameSampler::IsDue(double time, double speed_mps, double step_m, bool on_foot) const {
  // However slowly the vehicle rolls, tracking needs a frame this often.
  constexpr double kLongestWaitS = 1;
  // At a walk, about an eighth of the picture passes in this time.
  constexpr double kOnFootWaitS = 0.06;
  const bool overdue = time - taken_time_ >= kLongestWaitS && since_taken_m_ > spacing_m_ / 2;
  // A track cannot measure a walker's steps, so the clock spaces them.
  const bool by_clock = on_foot && (!options_.spacing_m || speed_mps == 0) && time - taken_time_ >= kOnFootWaitS;
  // The frame nearest to the mark is taken.
  return since_taken_m_ + step_m / 2 >= spacing_m_ || overdue || by_clock;
}

cv::Mat FrameSampler::Redrawn(cv::Mat picture, const Readout& readout) const {
  if (estimate_.is_mirrored && !picture.empty()) cv::flip(picture, picture, 1);
  return straightener_.Redraw(picture, readout);
}

void FrameSampler::Add(const Clip& clip, double start) {
  constexpr int kJpegQuality = 92;
  // A picture that two clips share has the same time in both, but for rounding.
  constexpr double kSameTimeS = 1e-3;
  const footage::Facts& facts = clip.footage->facts();
  const bool on_foot = LooksDown(camera_) && drive::MayBeOnFoot(log_, start, start + facts.duration_s);
  if (options_.hand_held && !on_foot) {
    throw InputError(
        "the track is too fast for a hand-held camera; check that it is of this walk, or pass --at instead");
  }
  const Eigen::Vector2d readout_s = 1e-3 * stated_.readout_ms * Eigen::Vector2d(facts.readout_direction.val);
  DraftProgress& progress = draft_.progress();
  Dropped dropped;
  double played_s = 0;
  clip.footage->Play([&](double elapsed_s, const footage::Footage::Decoder& decode) {
    options_.on_progress("Writing frames", 0.5 + elapsed_s / std::max(facts.duration_s, 1e-3) / 2);
    played_s = elapsed_s;
    const double time = start + elapsed_s;
    if (time < last_time_ + kSameTimeS) return true;
    // What was driven between two takes was not filmed.
    const bool follows_gap = elapsed_s == 0 && time - last_time_ > 1;
    const double step_s = follows_gap || std::isinf(last_time_) ? 0 : time - last_time_;
    if (follows_gap) since_taken_m_ = HUGE_VAL;
    last_time_ = time;
    const std::optional<double> speed_mps = on_foot ? path_.SpeedAt(time).value_or(0) : path_.SpeedAt(time);
    if (!speed_mps) {
      dropped.Add("pictures outside the track");
      return true;
    }
    progress.length_m += *speed_mps * step_s;
    since_taken_m_ += *speed_mps * step_s;
    if (!IsDue(time, *speed_mps, *speed_mps * step_s, on_foot)) return true;
    const cv::Mat picture = Redrawn(decode(false), {readout_s, *speed_mps, path_.TurnRateAt(time)});
    if (picture.empty()) {
      dropped.Add("damaged pictures");
      return true;
    }
    draft_.AddFrame(time, EncodeJpeg(picture, kJpegQuality));
    since_taken_m_ = 0;
    taken_time_ = time;
    return true;
  });
  if (dropped.total() > 0) progress.warnings.push_back(fmt::format("{}: dropped {}", clip.name, dropped.Describe()));
  if (facts.duration_s - played_s > 1) {
    progress.warnings.push_back(
        fmt::format("{}: its last {:.0f} s cannot be decoded; copy it again", clip.name, facts.duration_s - played_s));
  }
}

}  // namespace roadweave::importing
