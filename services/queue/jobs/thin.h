#pragma once

#include "services/queue/jobs/context.h"

// Makes the strips of an old pass lean. No other job asks for it: a sweep does, and only under --keep-passes.
namespace roadweave::queue {

// Looks once at each segment of a finished drive, and queues the segments beneath it, or itself, that at least
// `keep_passes` later passes now cover. It stops while a few dozen wait, so that a backlog does not hold up new drives.
void QueueThinning(store::Database& database, const plan::PassRules& rules, int keep_passes);

Description DescribeThin(const Context& context, const SegmentId& id);
void RecordThin(const Context& context, const SegmentId& id, const v1::TaskResult& result);

}  // namespace roadweave::queue
