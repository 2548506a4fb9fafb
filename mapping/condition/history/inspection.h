#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mapping/condition/history/stored.h"

// Whether a drive that did not find a defect would have found it.
namespace roadweave::condition {

// One drive's sections near a place, oldest first. There is at least one.
struct DriveSections {
  std::string drive_id;
  std::vector<const v1::RoadSection*> sections;
};

// `sections` must be oldest first, and outlive the result.
std::vector<DriveSections> GroupByDrive(std::span<const StoredSection> sections);

// When the drive inspected all the road on which, for all that its GPS knows, a defect could have lain. Empty if it did
// not. It must come with all its sections within twice kWidestSlackM of the spot.
std::optional<double> InspectionTimeOf(const DriveSections& drive, const v1::Spot& spot);

}  // namespace roadweave::condition
