#include "drive/import/import_drive.h"

#include <cmath>
#include <utility>

#include "common/base/input_error.h"
#include "common/camera/footprint.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "common/image/codec.h"
#include "drive/frames/straightener.h"
#include "drive/import/calibration/calibration_file.h"
#include "drive/import/drive_draft.h"
#include "drive/import/self_calibration.h"
#include "drive/import/stated_camera.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/streams.h"
#include "drive/on_foot.h"

namespace roadweave::importing {
namespace {

class Importer {
 public:
  explicit Importer(const ImportOptions& options)
      : options_(options),
        footage_(footage::Open(options.footage, options.times)),
        facts_(footage_->facts()),
        stated_(StateCamera(options, facts_)),
        camera_start_(options.start_time ? options.start_time : facts_.start_time),
        log_(ReadLogs()),
        path_(log_),
        draft_(options.out) {}

  ImportSummary Run() {
    Warn(facts_.kind, facts_.dropped);
    if (options_.time_offset_s && !camera_start_) throw InputError("the video has no time to offset; pass --start too");
    // Odometry finds a hand-held camera's angles, and a few seconds on its clock do not move it.
    const SelfCalibration found =
        options_.hand_held ? SelfCalibration{.rig = stated_.rig, .start_time = StatedStart()} : Calibrate();
    *log_.mutable_rig() = found.rig;
    TakeFrames(RequireStart(found));
    draft_.Finish(log_);
    summary_.frames = draft_.frames();
    return summary_;
  }

 private:
  void Warn(const std::string& source, const Dropped& dropped) {
    if (dropped.total() > 0) summary_.warnings.push_back(fmt::format("{}: dropped {}", source, dropped.Describe()));
  }

  std::optional<double> StatedStart() const {
    return camera_start_ ? std::optional(*camera_start_ + options_.time_offset_s.value_or(0)) : std::nullopt;
  }

  // The one fix of a hand-held clip that has no track. It says nothing of how the camera moved, or which way.
  v1::Fix OnlyFix() const {
    const std::string source = options_.footage.front().string();
    if (!options_.at && !facts_.place)
      throw InputError("{}: does not say where it was filmed; pass --at LAT,LON", source);
    if (!camera_start_) throw InputError("{}: does not say when it was filmed; pass --start", source);
    v1::Fix fix = facts_.place.value_or(v1::Fix());
    if (options_.at) {
      const auto [lat, lon] = *options_.at;
      const bool is_valid = std::abs(lat) <= 90 && std::abs(lon) <= 180;
      if (!is_valid) {
        throw InputError("--at: {},{} is no place; give the latitude first, as in 51.5007,-0.1246", lat, lon);
      }
      fix.Clear();
      fix.set_lat(lat);
      fix.set_lon(lon);
    }
    fix.set_time(*StatedStart() + facts_.duration_s / 2);
    return fix;
  }

  v1::SegmentLog ReadLogs() {
    const std::string source = options_.track.value_or(options_.footage.front()).string();
    drive::SensorLog track = options_.track ? drive::ReadSensorLog(*options_.track, options_.times) : facts_.track;
    if (options_.hand_held && !options_.track && (options_.at || track.fixes.empty())) track = {.fixes = {OnlyFix()}};
    if (track.fixes.empty()) throw InputError("{}: holds no GPS fixes; pass a track with --track", source);
    if (camera_start_) drive::UndoWeekRollover(track, *camera_start_);
    Warn(source, track.dropped);
    for (const std::string& note : track.notes) summary_.warnings.push_back(fmt::format("{}: {}", source, note));
    if (options_.vehicle) {
      const drive::SensorLog vehicle = drive::ReadSensorLog(*options_.vehicle, options_.times);
      if (vehicle.samples.empty())
        throw InputError("{}: gives no speed of the vehicle's own", options_.vehicle->string());
      Warn(options_.vehicle->string(), vehicle.dropped);
      track.samples = vehicle.samples;
    }
    v1::SegmentLog log;
    drive::AppendReadings(track, log);
    return log;
  }

  std::vector<Flow> FollowCorners() const {
    // Some minutes hold enough turns.
    constexpr double kLongestLookS = 600;
    const Straightener straightener(stated_.source, stated_.rig.cameras(0));
    FlowFinder finder;
    footage_->Play([&](double elapsed_s, const footage::Footage::Decoder& decode) {
      options_.on_progress("Following the motion", elapsed_s / std::clamp(facts_.duration_s, 1e-3, kLongestLookS) / 2);
      const cv::Mat picture = finder.Wants(elapsed_s) ? straightener.Redraw(decode(true)) : cv::Mat();
      if (!picture.empty()) finder.Add(elapsed_s, picture);
      return elapsed_s < kLongestLookS;
    });
    return finder.flows();
  }

  SelfCalibration Calibrate() {
    const Unknowns unknowns{
        .focal_length = !stated_.is_calibrated, .angles = !options_.rig, .start_time = !options_.time_offset_s};
    const bool can_learn = !LooksDown(stated_.rig.cameras(0)) && (unknowns.angles || unknowns.start_time);
    SelfCalibration result = CalibrateByDrive(can_learn ? FollowCorners() : std::vector<Flow>(), path_, stated_.rig,
                                              StatedStart(), unknowns);

    const v1::Camera& camera = result.rig.cameras(0);
    if (result.found.focal_length) {
      stated_.source.lens = FromProto(camera.lens());
      summary_.findings.push_back(fmt::format("focal length: {:.1f} px +- {:.1f} %, or {:.1f} degrees across",
                                              camera.lens().fx(), 100 * result.focal_sigma_share,
                                              Degrees(2 * std::atan(camera.width() / 2.0 / camera.lens().fx()))));
    } else if (unknowns.focal_length) {
      summary_.warnings.emplace_back(
          "the focal length is as stated: to measure it takes a forward camera and a drive with turns");
    }
    if (result.found.angles) {
      summary_.findings.push_back(
          fmt::format("pitch: {:.2f} degrees down; yaw: {:.2f} degrees left", camera.pitch_deg(), camera.yaw_deg()));
    } else if (unknowns.angles) {
      summary_.warnings.emplace_back(
          "pitch and yaw are as stated: the pictures could not be followed; check --pitch and --yaw");
    }
    return result;
  }

  double RequireStart(const SelfCalibration& found) {
    if (!found.start_time) {
      throw InputError("{}: has no time, and its motion does not show where on the track it starts; pass --start",
                       options_.footage.front().string());
    }
    const double start = *found.start_time;
    if (start > path_.end_time() || start + facts_.duration_s < path_.start_time()) {
      throw InputError(
          "{}: its times ({} to {}) miss the track's ({} to {}); pass --timezone, --start or --time-offset",
          options_.footage.front().string(), FormatTime(start), FormatTime(start + facts_.duration_s),
          FormatTime(path_.start_time()), FormatTime(path_.end_time()));
    }
    if (found.found.start_time) {
      summary_.findings.push_back(camera_start_ ? fmt::format("time offset: {:+.2f} s", start - *camera_start_)
                                                : "start: " + FormatTime(start));
    } else if (!options_.time_offset_s && !options_.hand_held) {
      summary_.warnings.emplace_back(
          "the camera's clock is taken as right: the motion does not show its offset; see --time-offset");
    }
    return start;
  }

  void TakeFrames(double start) {
    constexpr int kJpegQuality = 92;
    constexpr double kForwardSpacingM = 1;
    constexpr double kFramesPerImageLength = 4;
    // However slowly the vehicle rolls, tracking needs a frame this often.
    constexpr double kLongestWaitS = 1;
    // At a walk, about an eighth of the picture passes in this time.
    constexpr double kOnFootWaitS = 0.06;
    const v1::Camera& camera = log_.rig().cameras(0);
    const bool on_foot = LooksDown(camera) && drive::MayBeOnFoot(log_, start, start + facts_.duration_s);
    if (options_.hand_held && !on_foot) {
      throw InputError(
          "the track is too fast for a hand-held camera; check that it is of this walk, or pass --at instead");
    }
    const double spacing_m = options_.spacing_m.value_or(
        LooksDown(camera) ? ImageLengthM(camera) / kFramesPerImageLength : kForwardSpacingM);
    const Eigen::Vector2d readout_s = 1e-3 * stated_.readout_ms * Eigen::Vector2d(facts_.readout_direction.val);
    const Straightener straightener(stated_.source, camera);
    Dropped dropped;
    double last_s = 0;
    double taken_s = -HUGE_VAL;
    double since_taken_m = HUGE_VAL;
    footage_->Play([&](double elapsed_s, const footage::Footage::Decoder& decode) {
      options_.on_progress("Writing frames", 0.5 + elapsed_s / std::max(facts_.duration_s, 1e-3) / 2);
      const double time = start + elapsed_s;
      const double step_s = elapsed_s - std::exchange(last_s, elapsed_s);
      const std::optional<double> speed_mps = on_foot ? path_.SpeedAt(time).value_or(0) : path_.SpeedAt(time);
      if (!speed_mps) {
        dropped.Add("pictures outside the track");
        return true;
      }
      // The frame nearest to the mark is taken.
      const double step_m = *speed_mps * step_s;
      summary_.length_m += step_m;
      since_taken_m += step_m;
      const bool overdue = elapsed_s - taken_s >= kLongestWaitS && since_taken_m > spacing_m / 2;
      // A track cannot measure a walker's steps, so the clock spaces them.
      const bool by_clock = on_foot && (!options_.spacing_m || *speed_mps == 0) && elapsed_s - taken_s >= kOnFootWaitS;
      if (since_taken_m + step_m / 2 < spacing_m && !overdue && !by_clock) return true;
      const cv::Mat picture = straightener.Redraw(decode(false), {readout_s, *speed_mps, path_.TurnRateAt(time)});
      if (picture.empty()) {
        dropped.Add("damaged pictures");
        return true;
      }
      draft_.AddFrame(time, camera.name(), EncodeJpeg(picture, kJpegQuality));
      since_taken_m = 0;
      taken_s = elapsed_s;
      return true;
    });
    Warn(facts_.kind, dropped);
    if (draft_.frames() < 2) {
      throw InputError("{}: gives under two frames; check that the track is of this drive, and that the vehicle moves",
                       options_.footage.front().string());
    }
  }

  const ImportOptions& options_;
  ImportSummary summary_;
  std::unique_ptr<footage::Footage> footage_;
  const footage::Facts& facts_;
  StatedCamera stated_;
  std::optional<double> camera_start_;
  v1::SegmentLog log_;
  drive::Path path_;
  DriveDraft draft_;
};

}  // namespace

ImportSummary ImportDrive(const ImportOptions& options) { return Importer(options).Run(); }

}  // namespace roadweave::importing
