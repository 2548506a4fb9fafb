#pragma once

#include "services/queue/jobs/context.h"

// The jobs that the queue does itself.
namespace roadweave::queue {

// Queues each window that is ready, even if it was fused before. The later stages follow where the poses change, and
// everywhere if a release has changed one of them.
void FuseAgain(const Context& context, const store::WholeDrive& drive);
// Takes the drive off the map, and sends it through every stage again.
void StartOver(const Context& context, const store::WholeDrive& drive);
void DeleteDrive(const Context& context, const store::WholeDrive& drive);

}  // namespace roadweave::queue
