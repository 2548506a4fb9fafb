#pragma once

#include <string>
#include <vector>

#include "drive/import/import_drive.h"
#include "drive/logs/sensor_log.h"

namespace roadweave::importing {

// Adds a warning, which starts with `source`, for what a reader dropped and for each thing that it inferred.
void WarnOfReading(const std::string& source, const drive::SensorLog& log, std::vector<std::string>& warnings);

// Puts the readings of --vehicle, if it is given, in place of the track's own. Throws InputError.
void ReadVehicleLog(const ImportOptions& options, drive::SensorLog& track, std::vector<std::string>& warnings);

}  // namespace roadweave::importing
