#pragma once

#include "services/workers/task.h"

namespace roadweave::odometry {

// Does a job of the odometry pool.
worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs);

}  // namespace roadweave::odometry
