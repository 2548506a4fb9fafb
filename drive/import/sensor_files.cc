#include "drive/import/sensor_files.h"

#include <utility>

#include "common/base/input_error.h"

namespace roadweave::importing {

void WarnOfReading(const std::string& source, const drive::SensorLog& log, std::vector<std::string>& warnings) {
  if (log.dropped.total() > 0) warnings.push_back(fmt::format("{}: dropped {}", source, log.dropped.Describe()));
  for (const std::string& note : log.notes) warnings.push_back(fmt::format("{}: {}", source, note));
}

void ReadVehicleLog(const ImportOptions& options, drive::SensorLog& track, std::vector<std::string>& warnings) {
  if (!options.vehicle) return;
  drive::SensorLog vehicle = drive::ReadSensorLog(*options.vehicle, options.times);
  if (vehicle.samples.empty()) throw InputError("{}: gives no speed of the vehicle's own", options.vehicle->string());
  WarnOfReading(options.vehicle->filename().string(), vehicle, warnings);
  track.samples = std::move(vehicle.samples);
}

}  // namespace roadweave::importing
