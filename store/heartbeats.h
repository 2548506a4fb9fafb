#pragma once

#include <cstdint>
#include <vector>

#include "proto/vehicle.pb.h"
#include "store/accounts.h"

namespace roadweave::store {

// Replaces the vehicle's last one, so the server keeps no trail of positions. Throws InputError for a malformed one.
void SaveHeartbeat(Database& database, const Account& vehicle, v1::Heartbeat heartbeat);

// The vehicles that are not revoked, in the order in which they were added, starting after the given id.
std::vector<v1::VehicleReport> ListVehicles(Database& database, std::int64_t after_id, int limit);

// Those that report a problem, then the longest silent.
std::vector<v1::VehicleReport> ListVehiclesByConcern(Database& database, int limit);

}  // namespace roadweave::store
