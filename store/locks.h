#pragma once

#include <string>
#include <vector>

#include "store/database.h"

// No lock is fleet-wide. A transaction takes its drive's lock first, then the locks of places, and holds them until it
// ends. docs/database.md gives the reasons.
namespace roadweave::store {

struct LockedDrive {
  bool ended = false;
  bool deleted = false;
};

// Held by whoever changes a drive's segments or results, or looks at them to decide what to queue. Empty if there is
// no such drive.
std::optional<LockedDrive> LockDrive(Transaction& sql, const std::string& drive_id);

// Each guards its own records, and they are taken in this order.
enum class PlaceLock { kPasses = 100, kCondition };

// Locks the squares of about a kilometre that come within `margin_m` of some geometries, given in PostGIS's text forms.
// Call it once, with all of them: squares are locked in a fixed order, so that two callers cannot deadlock.
void LockPlaces(Transaction& sql, PlaceLock lock, const std::vector<std::string>& shapes, double margin_m);

}  // namespace roadweave::store
