#pragma once

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// Reads our own gps.csv and vehicle.csv, and the tables of common logging apps, by their headings. The readings come
// as they stand in the file: ReadSensorLog sorts and checks them.
SensorLog ParseCsvLog(std::string text, const std::filesystem::path& file, const TimeReader& times);

}  // namespace roadweave::drive
