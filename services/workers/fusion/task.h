#pragma once

#include "mapping/fusion/fusion.h"
#include "services/workers/task.h"

namespace roadweave::fusion {

// Does a job of the fusion pool.
worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs, const Priors& priors, const Options& options);

}  // namespace roadweave::fusion
