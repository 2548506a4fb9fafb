#pragma once

#include "services/queue/jobs/context.h"

namespace roadweave::queue {

// What `roadweave reprocess` has put right about a drive, as it bears on one segment.
v1::Correction CorrectionOf(store::Transaction& sql, const SegmentId& id);

}  // namespace roadweave::queue
