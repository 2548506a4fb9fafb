#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/text/timestamp.h"
#include "drive/import/footage/exif.h"

namespace roadweave::footage {

struct PhotographTimes {
  // For each photograph, when it was taken and when its position was found. The first is empty if it does not say.
  std::vector<std::optional<double>> taken;
  std::vector<double> fixed;
  // Which clock was found to be wrong, for people.
  std::vector<std::string> warnings;
};

// A camera's clock is fine but may be set wrongly. Its receiver's is right, unless it is 1024 weeks behind or stands
// still. This checks each against the other. The photographs come in the order of their names. Throws InputError,
// naming no file, if nothing gives the zone.
PhotographTimes TimePhotographs(std::span<const Exif> photographs, const TimeReader& times);

}  // namespace roadweave::footage
