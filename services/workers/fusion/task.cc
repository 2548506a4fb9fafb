#include "services/workers/fusion/task.h"

#include "common/base/sha256.h"
#include "mapping/findings/findings.h"
#include "mapping/plan/passes.h"
#include "mapping/revisit/alignment/alignment.h"

namespace roadweave::fusion {
namespace {

double WorstSigmaM(const v1::Poses& poses) {
  double worst_m = 0;
  for (const v1::Pose& pose : poses.owned()) worst_m = std::max(worst_m, pose.sigma_m());
  return worst_m;
}

std::vector<logging::Field> FactsAbout(const std::vector<v1::Poses>& segments) {
  std::uint32_t fixes_used = 0;
  std::uint32_t fixes_rejected = 0;
  std::uint32_t priors_used = 0;
  std::uint32_t priors_rejected = 0;
  double worst_sigma_m = 0;
  for (const v1::Poses& poses : segments) {
    fixes_used += poses.summary().fixes_used();
    fixes_rejected += poses.summary().fixes_rejected();
    for (const v1::PriorUse& use : poses.summary().priors()) {
      priors_used += use.used();
      priors_rejected += use.rejected();
    }
    worst_sigma_m = std::max(worst_sigma_m, WorstSigmaM(poses));
  }
  return {{"segments", segments.size()}, {"fixes_used", fixes_used},           {"fixes_rejected", fixes_rejected},
          {"priors_used", priors_used},  {"priors_rejected", priors_rejected}, {"worst_sigma_m", worst_sigma_m}};
}

worker::Output OutputOf(const std::vector<v1::Poses>& segments) {
  worker::Output output = {.facts = FactsAbout(segments)};
  v1::FusionResult& result = *output.result.mutable_fusion();
  for (const v1::Poses& poses : segments) {
    const std::string bytes = poses.SerializeAsString();
    v1::FusionResult::Segment& segment = *result.add_segments();
    segment.set_sequence(poses.sequence());
    *segment.mutable_poses() = output.Append(bytes);
    segment.set_poses_sha256(Sha256(bytes));
    for (const LatLon point : plan::TrackOf(poses)) {
      segment.add_track(point.lon);
      segment.add_track(point.lat);
    }
    segment.set_sigma_m(WorstSigmaM(poses));
    *segment.mutable_report() = worker::ReportOf(poses, FindingsOf(poses));
  }
  return output;
}

template <typename Message>
std::vector<Message> LoadEach(const BlobAccess& blobs, const auto& places) {
  std::vector<Message> messages;
  messages.reserve(places.size());
  for (const auto& where : places) messages.push_back(worker::Load<Message>(blobs, where));
  return messages;
}

template <typename Message>
std::vector<Message> LoadUnlessLost(const BlobAccess& blobs, const auto& places) {
  std::vector<Message> messages;
  for (const auto& where : places) {
    worker::UnlessLost(blobs, [&] { messages.push_back(worker::Load<Message>(blobs, where)); });
  }
  return messages;
}

worker::Output DoAlign(const v1::AlignTask& task, const BlobAccess& blobs) {
  const auto wanted = LoadEach<v1::Poses>(blobs, task.wanted());
  return OutputOf(Align(wanted, LoadUnlessLost<v1::Poses>(blobs, task.around()),
                        LoadUnlessLost<v1::Revisits>(blobs, task.revisits()),
                        LoadUnlessLost<v1::Poses>(blobs, task.settled())));
}

}  // namespace

worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs, const Priors& priors, const Options& options) {
  if (task.has_align()) return DoAlign(task.align(), blobs);
  if (!task.has_fusion()) throw worker::UnknownTask();
  const v1::FusionTask& fusion = task.fusion();
  const auto motions = LoadEach<v1::Motion>(blobs, fusion.motions());
  const Window window = {.index = fusion.window(),
                         .owned = {fusion.owned().begin(), fusion.owned().end()},
                         .read = {fusion.read().begin(), fusion.read().end()}};

  Priors known = priors;
  if (fusion.provisional()) known.aerial = nullptr;
  std::vector<v1::Sketches> sketches;
  if (known.aerial != nullptr) sketches = LoadEach<v1::Sketches>(blobs, fusion.sketches());
  known.sketches = sketches;
  return OutputOf(Fuse(motions, window, known, fusion.provisional() ? Options{Method::kAekf} : options));
}

}  // namespace roadweave::fusion
