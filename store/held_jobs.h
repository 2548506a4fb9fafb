#pragma once

#include <string>

#include "store/jobs.h"

// Jobs that wait outside the queue, for a lost blob or for the earlier steps of a repair.
namespace roadweave::store {

// The attempt's job fails for a lost blob, or goes on without it, and is to be done again once that is back or
// replaced. If the blob is of the job's own drive, other drives stop waiting for the job, so that its failure is not
// theirs.
void HoldUntilRepaired(Database& database, const std::string& attempt, const std::string& key);

// A repair goes in this order, over all drives. A job that started while its inputs were being remade would go on
// without them, and passes would move apart only to move back.
enum class RepairStep { kMotion, kStrips, kFusion, kTies, kAlignment, kSurvey, kTiles };

void HoldForRepair(Transaction& sql, const std::string& key, RepairStep step, std::string_view kind,
                   std::string_view pool, const StoredSubject& subject);

// Asks for the job that remakes a lost blob.
template <typename Subject>
void PlanRepair(Transaction& sql, const std::string& key, RepairStep step, const JobKind<Subject>& kind,
                const std::type_identity_t<Subject>& subject) {
  HoldForRepair(sql, key, step, kind.name, kind.pool, ToStored(subject));
}

// Queues those whose time has come.
void ReleaseHeldJobs(Transaction& sql);

}  // namespace roadweave::store
