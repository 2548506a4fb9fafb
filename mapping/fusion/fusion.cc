#include "mapping/fusion/fusion.h"

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <utility>

#include <tbb/parallel_invoke.h>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "mapping/findings/stage_version.h"
#include "mapping/fusion/pose_writer.h"
#include "mapping/fusion/summary.h"

namespace roadweave::fusion {
namespace {

constexpr std::array<std::pair<Method, std::string_view>, 3> kMethodNames{
    {{Method::kSmoother, "smoother"}, {Method::kAekf, "aekf"}, {Method::kEkf, "ekf"}}};

std::vector<const v1::Motion*> InOrder(std::span<const v1::Motion> motions, SequenceRange range) {
  std::vector<const v1::Motion*> ordered;
  for (const v1::Motion& motion : motions) {
    if (!range.Contains(motion.log().sequence())) continue;
    RequireReadableVersion(motion.version(), "a segment's motion");
    ordered.push_back(&motion);
  }
  const auto sequence = [](const v1::Motion* motion) { return motion->log().sequence(); };
  std::ranges::sort(ordered, {}, sequence);
  ordered.erase(std::ranges::unique(ordered, {}, sequence).begin(), ordered.end());

  for (const v1::Motion* motion : ordered) {
    if (motion->log().rig().cameras_size() != ordered.front()->log().rig().cameras_size()) {
      throw InputError("segments {} and {} have different cameras; a drive must keep one rig",
                       sequence(ordered.front()), sequence(motion));
    }
  }
  return ordered;
}

std::set<double> OwnedTimes(const v1::Motion& motion, bool drive_has_samples) {
  const v1::SegmentLog& log = motion.log();
  if (log.rig().cameras_size() > 0) return {motion.frame_times().begin(), motion.frame_times().end()};
  std::set<double> times;
  const auto add = [&](const auto& readings) {
    for (const auto& reading : readings) {
      if (Owns(log, reading.time())) times.insert(reading.time());
    }
  };
  drive_has_samples ? add(log.samples()) : add(log.fixes());
  return times;
}

std::set<double> RepeatedTimes(const v1::Motion& motion) {
  std::set<double> times;
  for (const v1::Chain& chain : motion.chains()) {
    for (const v1::Keyframe& keyframe : chain.keyframes()) {
      if (keyframe.time() < motion.log().start_time()) times.insert(keyframe.time());
    }
  }
  return times;
}

v1::Poses PosesOf(const v1::Motion& motion, const PoseWriter& writer, bool drive_has_samples) {
  v1::Poses poses;
  poses.set_version(kFormatVersion);
  poses.set_stage_version(kPosesStage.version);
  poses.set_drive_id(motion.log().drive_id());
  poses.set_sequence(motion.log().sequence());
  auto& ways = *poses.mutable_ways();
  for (const double time : OwnedTimes(motion, drive_has_samples)) *poses.add_owned() = writer.PoseAt(time, ways);
  for (const double time : RepeatedTimes(motion)) *poses.add_repeated() = writer.PoseAt(time, ways);
  for (const Eigen::Isometry3d& mount : writer.vehicle_from_camera()) *poses.add_vehicle_from_camera() = ToProto(mount);
  return poses;
}

}  // namespace

Method ParseMethod(std::string_view name) {
  for (const auto& [method, known_name] : kMethodNames) {
    if (name == known_name) return method;
  }
  throw InputError("there is no fusion method '{}'; choose smoother, aekf or ekf", name);
}

std::string_view NameOf(Method method) {
  return std::ranges::find(kMethodNames, method, &std::pair<Method, std::string_view>::first)->second;
}

std::vector<v1::Poses> Fuse(std::span<const v1::Motion> motions, const Window& window, const Priors& priors,
                            const Options& options) {
  const std::vector<const v1::Motion*> read = InOrder(motions, window.read);
  const Motions owned = Within(read, window.owned);
  if (owned.empty()) return {};
  if (!HasFix(read)) {
    throw InputError("segments {} to {} have no GPS fix, so they have no place on Earth; check the receiver",
                     read.front()->log().sequence(), read.back()->log().sequence());
  }

  std::optional<Solution> own;
  std::optional<Seam> start;
  std::optional<Seam> end;
  tbb::parallel_invoke([&] { own = Solution::Of(read, priors, options); },
                       [&] { start = Seam::At(Seam::Side::kStart, read, window, priors, options); },
                       [&] { end = Seam::At(Seam::Side::kEnd, read, window, priors, options); });
  std::vector<Seam> seams;
  if (start) seams.push_back(*std::move(start));
  if (end) seams.push_back(*std::move(end));

  const v1::FusionSummary summary = SummariseWindow(read, *own, priors);
  const bool has_samples =
      std::ranges::any_of(read, [](const auto* motion) { return motion->log().samples_size() > 0; });
  std::vector<v1::Poses> poses;
  for (const v1::Motion* motion : owned) {
    poses.push_back(PosesOf(*motion, PoseWriter(motion->log(), *own, seams), has_samples));
    *poses.back().mutable_summary() = summary;
    CountFixes(motion->log(), *own, *poses.back().mutable_summary());
    CountPriors(motion->log(), *own, *poses.back().mutable_summary());
  }
  return poses;
}

}  // namespace roadweave::fusion
