#pragma once

#include "services/queue/job.h"

namespace roadweave::queue {

// Takes the result of a live track, a fusion or an alignment, and queues what follows for the segments that moved.
void RecordPoses(store::Transaction& sql, const Job& job, const v1::FusionResult& result, const Layout& layout);

}  // namespace roadweave::queue
