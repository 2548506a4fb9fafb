#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/blob/blob_store.h"
#include "common/telemetry/log.h"
#include "proto/rpc/job.pb.h"

namespace roadweave::worker {

struct Output {
  v1::TaskResult result;
  // Stored before the result is reported, unless it is empty.
  std::string blob;
  // What the stage did, for the log's line about the job.
  std::vector<logging::Field> facts;

  // Adds bytes to the blob, and says where they lie.
  v1::Extent Append(std::string_view bytes) {
    v1::Extent extent;
    extent.set_offset(blob.size());
    extent.set_size(bytes.size());
    blob += bytes;
    return extent;
  }
};

inline v1::StageReport ReportOf(const auto& stage_result, v1::Findings findings = {}) {
  v1::StageReport report;
  report.set_stage_version(stage_result.stage_version());
  *report.mutable_findings() = std::move(findings);
  return report;
}

// Does one job. It throws to fail it: InputError for good, anything else to have it tried again.
using TaskHandler = std::function<Output(const v1::Task&, const BlobAccess&)>;

// Not final, since in the midst of an upgrade a newer worker may take the next attempt.
class UnknownTask : public std::runtime_error {
 public:
  UnknownTask() : std::runtime_error("this worker does not know that kind of job: upgrade it") {}
};

inline std::string Fetch(const BlobAccess& blobs, const std::string& key) { return blobs.Get(key); }
inline std::string Fetch(const BlobAccess& blobs, const v1::BlobPart& part) {
  return blobs.GetPart(part.key(), part.extent().offset(), part.extent().size());
}

inline std::string KeyOf(const std::string& key) { return key; }
inline std::string KeyOf(const v1::BlobPart& part) { return part.key(); }

// `key` names the blob that the bytes come from.
template <typename Message>
Message Parse(const std::string& bytes, const std::string& key) {
  Message message;
  const std::string what = "a stored " + Message::descriptor()->name();
  // All that shows damage in a blob without checksums.
  if (!message.ParseFromString(bytes) || message.version() == 0) {
    throw BlobDamaged(key, "does not read as " + what);
  }
  RequireReadableVersion(message.version(), what);
  return message;
}

// Reads a stored message from a blob or a part of one.
template <typename Message>
Message Load(const BlobAccess& blobs, const auto& where) {
  return Parse<Message>(Fetch(blobs, where), KeyOf(where));
}

// Runs a step that reads another segment's blobs. If one of them is lost, the job goes on without that step.
void UnlessLost(const BlobAccess& blobs, const auto& step) {
  try {
    step();
  } catch (const BlobLost& lost) {
    blobs.ReportLoss(lost);
  }
}

}  // namespace roadweave::worker
