#pragma once

#include <string>

#include <CLI/CLI.hpp>

#include "common/drive/timestamp.h"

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

  drive::TimeReader Reader() const {
    const drive::DateOrder order = date_order == "dmy" ? drive::DateOrder::kDayFirst : drive::DateOrder::kMonthFirst;
    return drive::TimeReader(timezone, date_order.empty() ? drive::DateOrder::kUnknown : order);
  }
};

}  // namespace roadweave::cli
