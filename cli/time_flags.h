#pragma once

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>

#include "common/text/timestamp.h"
#include "drive/gaps.h"

namespace roadweave::cli {

// What settles the times that a file leaves open.
struct TimeFlags {
  std::string timezone;
  std::string date_order;

  void AddTo(CLI::App& command) {
    command.add_option("--timezone", timezone, "The zone of times that name none, such as UTC or Europe/Berlin")
        ->type_name("ZONE");
    command.add_option("--date-order", date_order, "Of dates such as 01/02/2024, if the file does not show it")
        ->check(CLI::IsMember({"dmy", "mdy"}));
  }

  TimeReader Reader() const {
    const DateOrder order = date_order == "dmy" ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
    return TimeReader(timezone, date_order.empty() ? DateOrder::kUnknown : order);
  }
};

// For commands that read drive folders.
struct DriveFlags : TimeFlags {
  double time_offset_s = 0;

  void AddTo(CLI::App& command) {
    TimeFlags::AddTo(command);
    command.add_option("--time-offset", time_offset_s, "Seconds to add to the frames' times, to put them on GPS time")
        ->check(CLI::Range(-2e9, 2e9).description(""));
  }

  // More than one if it is a folder of drive folders, or if long pauses split it.
  std::vector<drive::DriveFolder> Read(const std::filesystem::path& path) const {
    std::vector<drive::DriveFolder> drives;
    for (const std::filesystem::path& folder : FoldersOf(path)) {
      std::ranges::move(drive::SplitAtLongGaps(drive::ReadDriveFolder(folder, Reader(), time_offset_s)),
                        std::back_inserter(drives));
    }
    return drives;
  }

 private:
  static std::vector<std::filesystem::path> FoldersOf(const std::filesystem::path& path) {
    std::vector<std::filesystem::path> folders = drive::DriveFoldersIn(path);
    if (folders.empty() || drive::IsDriveFolder(path)) return {path};
    return folders;
  }
};

}  // namespace roadweave::cli
