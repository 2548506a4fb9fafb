#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "sim/drive.h"

namespace roadweave::test {

// One way in which a day in the field differs from the ideal one.
struct Spoil {
  std::string name;
  // What happens on the road, and what then happens to the drive's files.
  std::function<void(sim::Scenario&)> on_the_road = [](sim::Scenario&) {};
  std::function<void(const std::filesystem::path& folder, const sim::Drive&)> in_the_files = [](auto&&...) {};

  // Words of the one warning that it must give. With none, it is a sound drive, and must give no warning at all.
  std::string warning;
  // The data cannot settle it, so the warning stands in for a right track and right sizes.
  bool is_beyond_repair = false;
  int passes = 1;

  friend void PrintTo(const Spoil& spoil, std::ostream* out) { *out << spoil.name; }
};

std::vector<Spoil> AllSpoils();

}  // namespace roadweave::test
