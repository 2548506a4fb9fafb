#include "drive/import/motion_study.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/input_error.h"
#include "common/camera/mount.h"
#include "common/geometry/angle.h"
#include "drive/frames/straightener.h"
#include "drive/import/agreement.h"
#include "drive/import/calibration/mounting.h"
#include "drive/import/time_lapse.h"
#include "drive/logs/streams.h"

namespace roadweave::importing {
namespace {

// Some minutes hold enough turns.
constexpr double kLongestLookS = 600;

// All of the log if it has nothing there.
drive::Path PathNear(const v1::SegmentLog& log, std::optional<double> start, double duration_s, double margin_s) {
  v1::SegmentLog near;
  if (start) drive::AppendReadings(log, near, {*start - margin_s, *start + duration_s + margin_s});
  return drive::Path(near.fixes().empty() ? log : near);
}

// The flows of takes whose starts are known, as those of one long take.
std::vector<Flow> OnOneClock(std::map<double, std::vector<Flow>> by_start) {
  std::vector<Flow> all;
  for (auto& [start, flows] : by_start) {
    for (Flow& flow : flows) {
      flow.from_s += start - by_start.begin()->first;
      flow.to_s += start - by_start.begin()->first;
      if (all.empty() || flow.from_s >= all.back().to_s) all.push_back(std::move(flow));
    }
  }
  return all;
}

}  // namespace

MotionStudy::MotionStudy(const ImportOptions& options, const StatedCamera& stated, const v1::SegmentLog& log)
    : options_(options), stated_(stated), log_(log) {}

std::vector<Flow> MotionStudy::FollowCorners(const Take& take) const {
  const Straightener straightener(stated_.source, stated_.rig.cameras(0));
  FlowFinder finder;
  for (const Clip& clip : take.clips) {
    if (clip.offset_s >= kLongestLookS) break;
    try {
      clip.footage->Play([&](double into_clip_s, const footage::Footage::Decoder& decode) {
        const double elapsed_s = clip.offset_s + into_clip_s;
        options_.on_progress("Following the motion",
                             elapsed_s / std::clamp(take.duration_s(), 1e-3, kLongestLookS) / 2);
        const cv::Mat picture = finder.Wants(elapsed_s) ? straightener.Redraw(decode(true)) : cv::Mat();
        if (!picture.empty()) finder.Add(elapsed_s, picture);
        return elapsed_s < kLongestLookS;
      });
    } catch (const InputError&) {
      // It is told of when its frames are taken.
      continue;
    }
  }
  return finder.flows();
}

std::vector<Flow> MotionStudy::FlowsOf(const Take& take, bool is_mirrored) {
  // Odometry finds a hand-held camera's angles, and a few seconds on its clock do not move it.
  const bool has_unknowns = !options_.rig || !options_.time_offset_s;
  if (!has_unknowns || options_.hand_held || LooksDown(stated_.rig.cameras(0))) return {};
  const footage::Footage* key = take.clips.front().footage.get();
  if (!flows_.contains(key)) flows_[key] = FollowCorners(take);
  std::vector<Flow> flows = flows_[key];
  if (is_mirrored) {
    for (Flow& flow : flows) flow.Mirror(stated_.source.width);
  }
  return flows;
}

SelfCalibration MotionStudy::Fit(const Take& take, const CameraEstimate& camera, bool with_angles) {
  // How far a clock drifts between takes, and how far it is out if it keeps local time.
  constexpr double kDriftS = 120;
  constexpr double kAnyZoneS = 14.5 * 3600;
  const std::vector<Flow> flows = FlowsOf(take, camera.is_mirrored);
  std::optional<double> start = take.start_time();
  if (start) *start += options_.time_offset_s.value_or(camera.clock_offset_s.value_or(0));
  const Unknowns unknowns{.angles = with_angles, .start_time = !options_.time_offset_s};
  const auto within = [&](double margin_s) {
    return CalibrateByDrive(flows, PathNear(log_, start, take.duration_s(), margin_s), camera.rig, start, unknowns);
  };
  if (camera.clock_offset_s) {
    SelfCalibration near = within(kDriftS);
    if (near.found.start_time || near.evidence >= kLeastEvidence) return near;
  }
  return within(kAnyZoneS);
}

// In a mirror every bend goes the other way.
SelfCalibration MotionStudy::FitEitherWayRound(const Take& take, CameraEstimate& camera) {
  SelfCalibration found = Fit(take, camera, !options_.rig);
  if (stated_.is_calibrated || !calibration::LooksBack(found.rig.cameras(0))) return found;
  CameraEstimate other = camera;
  other.is_mirrored = !camera.is_mirrored;
  SelfCalibration reflected = Fit(take, other, true);
  if (reflected.evidence < found.evidence + kLeastEvidence) return found;
  camera.is_mirrored = other.is_mirrored;
  return reflected;
}

CameraEstimate MotionStudy::EstimateCamera(std::span<const Take> takes) {
  std::vector<const Take*> longest;
  for (const Take& take : takes) longest.push_back(&take);
  std::ranges::stable_sort(longest, std::greater(), &Take::duration_s);

  CameraEstimate camera{.rig = stated_.rig};
  SelfCalibration aimed{.rig = stated_.rig};
  std::map<double, std::vector<Flow>> timed;
  double looked_s = 0;
  for (const Take* take : longest) {
    // A parked camera's takes show nothing, so it looks on until one has.
    if (looked_s >= kLongestLookS && (aimed.found.angles || options_.rig)) break;
    looked_s += take->duration_s();
    const SelfCalibration found = FitEitherWayRound(*take, camera);
    if (found.found.angles && !aimed.found.angles) aimed = found;
    camera.rig = aimed.rig;
    if (found.found.start_time) starts_[take->clips.front().footage.get()] = *found.start_time;
    if (found.found.start_time && take->start_time()) camera.clock_offset_s = *found.start_time - *take->start_time();
    if (found.start_time && (found.found.start_time || options_.time_offset_s)) {
      timed[*found.start_time] = FlowsOf(*take, camera.is_mirrored);
    } else if (!found.found.angles && takes.size() > 1) {
      flows_.erase(take->clips.front().footage.get());
    }
  }

  // Turns can be compared only at times that are known to be right.
  if (!timed.empty() && !options_.rig) {
    const double start = timed.begin()->first;
    const bool had_angles = aimed.found.angles;
    aimed = CalibrateByDrive(OnOneClock(std::move(timed)), drive::Path(log_), aimed.rig, start,
                             {.focal_length = !stated_.is_calibrated, .angles = true});
    aimed.found.angles |= had_angles;
  }
  camera.rig = aimed.rig;
  if (!options_.hand_held) Describe(aimed, camera);
  return camera;
}

void MotionStudy::Describe(const SelfCalibration& found, CameraEstimate& camera) const {
  v1::Camera& mounted = *camera.rig.mutable_cameras(0);
  if (const bool looks_back = calibration::LooksBack(mounted);
      looks_back != calibration::LooksBack(stated_.rig.cameras(0))) {
    camera.warnings.push_back(fmt::format("the camera looks {}, which was allowed for; --yaw {} says so",
                                          looks_back ? "backward" : "forward", looks_back ? 180 : 0));
    mounted.clear_name();
    mounted = calibration::RigAround(mounted, mounted.position().z()).cameras(0);
  }
  if (camera.is_mirrored) camera.findings.emplace_back("the pictures were mirrored, and are turned back");
  if (found.found.focal_length) {
    camera.findings.push_back(fmt::format("focal length: {:.1f} px +- {:.1f} %, or {:.1f} degrees across",
                                          mounted.lens().fx(), 100 * found.focal_sigma_share,
                                          Degrees(2 * std::atan(mounted.width() / 2.0 / mounted.lens().fx()))));
  } else if (found.focal_sigma_share > 0) {
    camera.warnings.push_back(
        fmt::format("the focal length is as stated: this footage measures it only to {:.0f} %; give longer or sharper "
                    "footage, or --calibration",
                    100 * found.focal_sigma_share));
  } else if (!stated_.is_calibrated) {
    camera.warnings.emplace_back(
        "the focal length is as stated: to measure it takes a forward camera and some minutes with turns");
  }
  if (found.found.angles) {
    camera.findings.push_back(
        fmt::format("pitch: {:.2f} degrees down; yaw: {:.2f} degrees left", mounted.pitch_deg(), mounted.yaw_deg()));
  } else if (!options_.rig) {
    camera.warnings.emplace_back(
        "pitch and yaw are as stated: the pictures could not be followed; check --pitch and --yaw, and for a time "
        "lapse pass --speed-up");
  }
}

std::string MotionStudy::TimeLapseWarning(const Take& take, const SelfCalibration& found, bool is_mirrored) {
  if (found.found.start_time || found.evidence >= kLeastEvidence || options_.speed_up) return "";
  const std::optional<double> speed_up =
      FindSpeedUp(FindStrides(FlowsOf(take, is_mirrored), found.rig.cameras(0)), drive::Path(log_), found.start_time);
  if (!speed_up) return "";
  return fmt::format(
      "{}: seems to be a time lapse, about {:.1f} times as fast as the track, so its frames are misplaced; pass "
      "--speed-up with its exact rate, or else check --height and --fov",
      take.name(), *speed_up);
}

double MotionStudy::FindStart(const Take& take, CameraEstimate& camera, ImportSummary& summary) {
  const footage::Footage* key = take.clips.front().footage.get();
  SelfCalibration found = Fit(take, camera, false);
  if (!found.found.start_time && starts_.contains(key)) {
    found.start_time = starts_.at(key);
    found.found.start_time = true;
  }
  const std::string lapse = TimeLapseWarning(take, found, camera.is_mirrored);
  flows_.erase(key);
  if (!found.start_time && !lapse.empty()) throw InputError("{}", lapse);
  if (!found.start_time) {
    throw InputError("{}: has no time, and its motion does not show where on the track it starts; pass --start",
                     take.name());
  }
  const double start = *found.start_time;
  const double first_fix = log_.fixes().begin()->time();
  const double last_fix = log_.fixes().rbegin()->time();
  if (start > last_fix || start + take.duration_s() < first_fix) {
    throw InputError("{}: its times ({} to {}) miss the track's ({} to {}); pass --timezone, --start or --time-offset",
                     take.name(), FormatTime(start), FormatTime(start + take.duration_s()), FormatTime(first_fix),
                     FormatTime(last_fix));
  }
  if (!lapse.empty()) {
    summary.warnings.push_back(lapse);
  } else if (found.found.start_time && take.start_time()) {
    camera.clock_offset_s = start - *take.start_time();
    summary.findings.push_back(fmt::format("time offset: {:+.2f} s", *camera.clock_offset_s));
  } else if (found.found.start_time) {
    summary.findings.push_back("start: " + FormatTime(start));
  } else if (camera.clock_offset_s) {
    summary.warnings.push_back(fmt::format(
        "{}: its motion does not show the clock's offset, so that of other clips is taken; it may be a second out",
        take.name()));
  } else if (!options_.time_offset_s && !options_.hand_held) {
    summary.warnings.emplace_back(
        "the camera's clock is taken as right: the motion does not show its offset; see --time-offset, and for a time "
        "lapse --speed-up");
  }
  return start;
}

}  // namespace roadweave::importing
