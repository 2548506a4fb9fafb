#include "drive/import/import_drive.h"

#include <cmath>
#include <utility>

#include "common/base/input_error.h"
#include "drive/import/frame_sampler.h"
#include "drive/import/sensor_files.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/streams.h"

namespace roadweave::importing {
namespace {

// The one fix of a hand-held clip that has no track. It says nothing of how the camera moved, or which way.
v1::Fix OnlyFix(const ImportOptions& options, const Clip& clip) {
  const std::optional<v1::Fix>& place = clip.footage->facts().place;
  if (!options.at && !place) throw InputError("{}: does not say where it was filmed; pass --at LAT,LON", clip.name);
  if (!clip.start_time) throw InputError("{}: does not say when it was filmed; pass --start", clip.name);
  v1::Fix fix = place.value_or(v1::Fix());
  if (options.at) {
    const auto [lat, lon] = *options.at;
    const bool is_valid = std::abs(lat) <= 90 && std::abs(lon) <= 180;
    if (!is_valid)
      throw InputError("--at: {},{} is no place; give the latitude first, as in 51.5007,-0.1246", lat, lon);
    fix.Clear();
    fix.set_lat(lat);
    fix.set_lon(lon);
  }
  fix.set_time(*clip.start_time + options.time_offset_s.value_or(0) + clip.duration_s() / 2);
  return fix;
}

v1::SegmentLog ReadLogs(const ImportOptions& options, const Clip& clip, std::vector<std::string>& warnings) {
  drive::SensorLog track =
      options.track ? drive::ReadSensorLog(*options.track, options.times) : clip.footage->facts().track;
  if (options.hand_held && !options.track && (options.at || track.fixes.empty()))
    track = {.fixes = {OnlyFix(options, clip)}};
  if (track.fixes.empty()) {
    throw InputError("{}: holds no GPS fixes{}; pass a track with --track",
                     options.track.value_or(options.footage.front()).string(),
                     track.dropped.total() > 0 ? " (dropped: " + track.dropped.Describe() + ")" : "");
  }
  if (clip.start_time) drive::UndoWeekRollover(track, *clip.start_time);
  WarnOfReading(options.track ? options.track->filename().string() : clip.name, track, warnings);
  ReadVehicleLog(options, track, warnings);
  v1::SegmentLog log;
  drive::AppendReadings(track, log);
  return log;
}

Clip OpenClip(const ImportOptions& options, std::vector<std::string>& warnings) {
  const footage::VideoOptions video{.stream = options.stream.value_or(1) - 1, .speed_up = options.speed_up};
  Clip clip{.footage = footage::Open(options.footage, options.times, video)};
  const footage::Facts& facts = clip.footage->facts();
  clip.name = facts.kind == "video" ? options.footage.front().filename().string() : facts.kind;
  clip.start_time = options.start_time ? options.start_time : facts.start_time;
  WarnOfReading(clip.name, {.dropped = facts.dropped, .notes = facts.notes}, warnings);
  if (facts.streams > 1 && !options.stream) {
    warnings.push_back(fmt::format(
        "{}: holds {} video streams, of which the first was taken; choose with --stream, or import its folder for all",
        clip.name, facts.streams));
  }
  return clip;
}

}  // namespace

ImportSummary ImportDrive(const ImportOptions& options) {
  ImportSummary summary;
  const Take take{{OpenClip(options, summary.warnings)}};
  const Clip& clip = take.clips.front();
  const StatedCamera stated = StateCamera(options, clip.footage->facts());
  const v1::SegmentLog log = ReadLogs(options, clip, summary.warnings);
  DriveDraft draft(options.out);
  if (options.time_offset_s && !clip.start_time) throw InputError("the video has no time to offset; pass --start too");

  MotionStudy study(options, stated, log);
  CameraEstimate camera = study.EstimateCamera({&take, 1});
  summary.findings = camera.findings;
  std::ranges::copy(camera.warnings, std::back_inserter(summary.warnings));
  const double start = study.FindStart(take, camera, summary);
  FrameSampler(options, stated, camera, log, draft).Add(clip, start);

  const DraftProgress& done = draft.progress();
  if (done.frame_times.size() < 2) {
    throw InputError("{}: gives under two frames; check that the track is of this drive, and that the vehicle moves",
                     options.footage.front().string());
  }
  summary.frames = static_cast<int>(done.frame_times.size());
  summary.length_m = done.length_m;
  std::ranges::copy(done.warnings, std::back_inserter(summary.warnings));
  draft.Finish(camera.rig, log, summary.warnings);
  return summary;
}

}  // namespace roadweave::importing
