#pragma once

#include "services/workers/task.h"

namespace roadweave::reconstruction {

// Does a job of the reconstruction pool.
worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs);

}  // namespace roadweave::reconstruction
