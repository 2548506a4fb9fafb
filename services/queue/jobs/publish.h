#pragma once

#include "services/queue/jobs/context.h"

// The way from a segment's strips and poses to the map.
namespace roadweave::queue {

// For segments of one window whose strips or fused poses are new. They are surveyed and compared with other passes, and
// are published at once unless alignment is about to move them.
void StartMapping(const Context& context, const WindowId& window, const std::vector<SegmentId>& segments);

// Brings the tiles and the condition up to date with the latest poses of a segment.
void Publish(const Context& context, const SegmentId& id);

}  // namespace roadweave::queue
