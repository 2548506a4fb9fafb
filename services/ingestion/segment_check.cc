#include "services/ingestion/segment_check.h"

#include <algorithm>
#include <cmath>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/streams.h"
#include "drive/rig_file.h"
#include "proto/segment.pb.h"
#include "services/ingestion/segment_limits.h"

namespace roadweave::ingestion {
namespace {

// Well above any real rig, and low enough that a worker can hold a frame.
constexpr int kMostCameras = 16;
constexpr std::uint32_t kLongestSidePx = 16384;
// The year 2286. A larger time is in other units than seconds.
constexpr double kLatestTime = 1e10;

bool AllFinite(std::initializer_list<double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

bool IsFinite(const v1::Vector3& v) { return AllFinite({v.x(), v.y(), v.z()}); }

bool IsWithin(double value, double least, double most) { return value >= least && value <= most; }

}  // namespace

void CheckRig(const v1::Rig& rig) {
  if (rig.cameras_size() > kMostCameras) throw InputError("its rig has more than {} cameras", kMostCameras);
  if (!IsFinite(rig.gps_antenna())) throw InputError("its GPS antenna's position is not a number");
  if (rig.has_gps_accuracy_m() && !IsWithin(rig.gps_accuracy_m(), drive::kBestGpsM, drive::kWorstGpsM)) {
    throw InputError("its GPS accuracy is {} m, and may be {} to {}", rig.gps_accuracy_m(), drive::kBestGpsM,
                     drive::kWorstGpsM);
  }
  for (int index = 0; const v1::Camera& camera : rig.cameras()) {
    const auto [shorter, longer] = std::minmax({camera.width(), camera.height()});
    if (shorter == 0 || longer > kLongestSidePx) {
      throw InputError("camera {} is {}x{} pixels, and a side may have 1 to {}", index, camera.width(), camera.height(),
                       kLongestSidePx);
    }
    const v1::Lens& lens = camera.lens();
    if (!AllFinite(
            {lens.fx(), lens.fy(), lens.cx(), lens.cy(), lens.k1(), lens.k2(), lens.p1(), lens.p2(), lens.k3()}) ||
        lens.fx() <= 0 || lens.fy() <= 0) {
      throw InputError("camera {} has no usable lens", index);
    }
    if (camera.has_lens_accuracy_percent() &&
        !IsWithin(camera.lens_accuracy_percent(), drive::kBestLensPercent, drive::kWorstLensPercent)) {
      throw InputError("the lens accuracy of camera {} is {} %, and may be {} to {}", index,
                       camera.lens_accuracy_percent(), drive::kBestLensPercent, drive::kWorstLensPercent);
    }
    if (!IsFinite(camera.position()) || !AllFinite({camera.roll_deg(), camera.pitch_deg(), camera.yaw_deg()})) {
      throw InputError("the mount of camera {} is not a number", index);
    }
    ++index;
  }
}

namespace {

void CheckTimes(const auto& records, std::string_view what) {
  double previous = 0;
  for (const auto& record : records) {
    if (!std::isfinite(record.time()) || record.time() < 0 || record.time() > kLatestTime) {
      throw InputError("one of its {} has the time {}, which is not in Unix seconds", what, record.time());
    }
    if (record.time() < previous) throw InputError("its {} are not in order of time", what);
    previous = record.time();
  }
}

void CheckReadings(const v1::SegmentLog& log) {
  for (const v1::Fix& fix : log.fixes()) {
    if (!AllFinite({fix.lat(), fix.lon(), fix.height_m(), fix.ellipsoid_height_m(), fix.speed_mps(), fix.course_deg(),
                    fix.hdop()}) ||
        std::abs(fix.lat()) > 90 || std::abs(fix.lon()) > 180) {
      throw InputError("its fix at {:.3f} is not a place on Earth", fix.time());
    }
    if (fix.has_accuracy_m() && !drive::IsCredibleAccuracy(fix.accuracy_m())) {
      throw InputError("its fix at {:.3f} has an accuracy of {} m, which no receiver has", fix.time(),
                       fix.accuracy_m());
    }
  }
  for (const v1::VehicleSample& sample : log.samples()) {
    if (!AllFinite({sample.speed_mps(), sample.yaw_rate_dps()})) {
      throw InputError("its vehicle sample at {:.3f} is not a number", sample.time());
    }
  }
}

void CheckContent(const v1::Segment& segment) {
  const v1::SegmentLog& log = segment.log();
  if (!std::islessequal(log.start_time(), log.end_time())) throw InputError("it ends before it starts");
  CheckRig(log.rig());
  RequireFewPixels(log.rig());
  CheckTimes(segment.frames(), "frames");
  drive::ForEachStream([&](auto stream) { CheckTimes(stream.In(log), stream.kName); });
  CheckReadings(log);
  for (const v1::Frame& frame : segment.frames()) {
    if (std::cmp_greater_equal(frame.camera(), log.rig().cameras_size())) {
      throw InputError("a frame is from camera {}, which its rig lacks", frame.camera());
    }
  }
}

// Widens the facts' span of time to the records that the segment owns, and counts them.
int TakeOwned(const auto& records, const v1::SegmentLog& log, store::SegmentFacts& facts) {
  int owned = 0;
  for (const auto& record : records) {
    if (record.time() < log.start_time() || record.time() >= log.end_time()) continue;
    facts.start_time = std::min(facts.start_time.value_or(record.time()), record.time());
    facts.end_time = std::max(facts.end_time.value_or(record.time()), record.time());
    ++owned;
  }
  return owned;
}

}  // namespace

store::SegmentFacts CheckSegment(const std::string& file, const std::string& drive_id, std::uint32_t sequence) {
  v1::Segment segment;
  const v1::SegmentLog* log = nullptr;
  try {
    RequireFewValues(file);
    if (!segment.ParseFromString(file)) throw InputError("it is not a Segment message");
    RequireReadableVersion(segment.version(), "it");
    log = &segment.log();
    if (log->drive_id() != drive_id || log->sequence() != sequence) throw InputError("its log is another segment's");
    CheckContent(segment);
  } catch (const InputError& fault) {
    throw InputError("segment {} of drive {} is rejected: {}", sequence, drive_id, fault.what());
  }

  store::SegmentFacts facts = {.cameras = log->rig().cameras_size()};
  facts.frames = TakeOwned(segment.frames(), *log, facts);
  if (facts.frames == 0) TakeOwned(log->fixes(), *log, facts);
  return facts;
}

}  // namespace roadweave::ingestion
