#pragma once

#include <string>

#include "common/rpc/endpoint.h"
#include "common/worker/task.h"

namespace roadweave::worker {

struct Options {
  // "odometry", "fusion" or "reconstruction".
  std::string pool;
  rpc::Endpoint queue;
  // Where to serve health and metrics; may be empty.
  std::string monitor_address;
};

// Takes the pool's jobs, one at a time, until the process is asked to stop. A stage cannot be interrupted, so if a job
// is running then, it is handed back and the process ends without returning.
void Run(const Options& options, BlobStore& blobs, const TaskHandler& handler);

}  // namespace roadweave::worker
