#pragma once

#include <chrono>
#include <string>

#include "common/rpc/endpoint.h"
#include "services/workers/task.h"

namespace roadweave::worker {

struct Options {
  // "odometry", "fusion" or "reconstruction".
  std::string pool;
  rpc::Endpoint queue;
  // Where to serve health and metrics; may be empty.
  std::string monitor_address;
  // How long a job may still run once the process is asked to stop.
  std::chrono::duration<double> time_to_finish{5};
};

// Takes the pool's jobs, one at a time, until the process is asked to stop. A stage cannot be interrupted, so a job
// that does not finish in time is then handed back, and the process ends without returning.
void Run(const Options& options, BlobAccess& blobs, const TaskHandler& handler);
// The same with no access to the store: the blobs go through the queue.
void Run(const Options& options, const TaskHandler& handler);

}  // namespace roadweave::worker
