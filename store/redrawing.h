#pragma once

#include <string>

#include "store/database.h"

namespace roadweave::store {

// Queues the job that wrote a blob of tiles.
void QueueRedrawing(Transaction& sql, const std::string& blob);

}  // namespace roadweave::store
