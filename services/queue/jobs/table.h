#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "services/queue/jobs/context.h"

namespace roadweave::queue {

// A row of the table of jobs. Its steps find their subject in the context's job, and those that a kind lacks are empty.
struct JobType {
  std::string_view name;
  std::string_view pool;
  // Of a worker's job: what the worker is to do, and what to keep of its answer.
  std::function<Description(const Context&)> describe;
  std::function<void(const Context&, const v1::TaskResult&)> record;
  // What goes on when it has failed for good.
  std::function<void(const Context&)> give_up;
  // Whether it then stays, to show and to be retried.
  bool keeps_failure = true;
  // Takes all that jobs of the kind recorded of a drive off the map.
  std::function<void(const Context&, const std::string& drive_id)> withdraw;
  // All of one of the queue's own jobs.
  std::function<void(const Context&)> run;
};

// In the order in which they work on a drive.
std::span<const JobType> JobTypes();

// Throws for a kind of a newer release.
const JobType& TypeOf(const store::Job& job);

}  // namespace roadweave::queue
