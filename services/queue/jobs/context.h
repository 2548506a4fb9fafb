#pragma once

#include <optional>
#include <type_traits>

#include "mapping/findings/stage_version.h"
#include "mapping/plan/rules.h"
#include "proto/rpc/job.pb.h"
#include "store/leases.h"

namespace roadweave::queue {

using plan::SegmentId;
using plan::StretchId;
using plan::WindowId;

// What each step of a job works with.
struct Context {
  store::Transaction& sql;
  const plan::Rules& rules;
  const store::Job& job;

  // Asks for work that follows from this job. The drives that wait for this one wait for that too.
  template <typename Subject>
  void Enqueue(const store::JobKind<Subject>& kind, const std::type_identity_t<Subject>& subject) const {
    store::Enqueue(sql, kind, subject, job.waiting);
  }

  // For the segment or stretch with that number, of the job's drive.
  void KeepReport(const StageVersion& stage, std::uint32_t number, const v1::StageReport& report) const;
};

// What a worker is to do. Empty if nothing is left to do, as when the drive was deleted meanwhile.
using Description = std::optional<v1::Task>;

}  // namespace roadweave::queue
