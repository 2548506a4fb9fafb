#pragma once

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// The timed track points of a GPX 1.0 or 1.1 document in UTF-8. Routes and waypoints are plans, not recordings, and
// are passed over. Throws InputError, which calls the document `name`.
SensorLog ParseGpx(std::string_view text, const std::string& name, const TimeReader& times);

}  // namespace roadweave::drive
