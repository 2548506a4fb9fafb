#pragma once

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// The timed points of a GPX, TCX or KML document in UTF-8. Routes, waypoints and lines without times are plans, not
// recordings, and are passed over. Throws InputError, which calls the document `name`.
SensorLog ParseXmlTrack(std::string_view text, const std::string& name, const TimeReader& times);

}  // namespace roadweave::drive
