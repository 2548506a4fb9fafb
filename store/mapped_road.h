#pragma once

#include "proto/vehicle.pb.h"
#include "store/database.h"

namespace roadweave::store {

struct MappedRoadQuery {
  double lat = 0;
  double lon = 0;
  double radius_m = 0;
  double within_days = 0;
};

// The tracks of the segments that put pictures on the map, nearest first and up to a limit. Each piece's time is only
// the day's, since any vehicle may ask. Throws InputError for a query out of range.
v1::MappedRoad FindMappedRoad(Database& database, const MappedRoadQuery& query);

}  // namespace roadweave::store
