#pragma once

#include <istream>
#include <vector>

#include "drive/logs/telemetry.h"

namespace roadweave::drive {

// What may hold fixes in an MP4 or MOV file outside its tracks, where FFmpeg does not look: BlackVue's and others'
// boxes of NMEA, and the blocks that Novatek's chips list in a "gps " box. Any other file gives none.
std::vector<DataPacket> ReadGpsBoxes(std::istream& file, double duration_s);

}  // namespace roadweave::drive
