#pragma once

#include "services/queue/jobs/context.h"

// Corrects a window's fused poses so that passes agree, and settles those of its segments that have company enough.
namespace roadweave::queue {

// Held by whoever queues comparisons or alignments around a window, or settles its segments. Two neighbours that were
// recorded at once would otherwise each miss the other.
void LockPassesAround(const Context& context, const WindowId& id);

// Queues every window that moves together with this one, and this one. Does nothing if no pass was compared with them.
void QueueAlignment(const Context& context, const WindowId& id);

Description DescribeAlign(const Context& context, const WindowId& id);
void RecordAlign(const Context& context, const WindowId& id, const v1::TaskResult& result);
// Puts the segments that waited for alignment on the map as they are.
void PublishUnaligned(const Context& context, const WindowId& id);

}  // namespace roadweave::queue
