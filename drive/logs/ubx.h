#pragma once

#include <string_view>

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// The fixes in a u-blox receiver's binary messages: NAV-PVT, or the older NAV-POSLLH with NAV-VELNED, NAV-STATUS and a
// date from NAV-TIMEUTC, NAV-TIMEGPS or NAV-SOL. NAV-HPPOSLLH refines either. All other bytes are passed over.
SensorLog ParseUbx(std::string_view bytes);

}  // namespace roadweave::drive
