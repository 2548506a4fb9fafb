#pragma once

#include <optional>

#include "common/text/time_column.h"

namespace roadweave::drive {

// Torque stamps each row with the time of the last fix, which stands still in a tunnel while the vehicle's own readings
// go on. The phone's clock, in another column, says how long after that fix they came.
class DeviceClock {
 public:
  DeviceClock(const CsvHeadings& headings, const TimeColumn& fix_times);

  // The time of the row's own readings. Rows are given in the file's order.
  std::optional<double> TimeOf(const CsvRow& row, std::optional<double> fix_time);

 private:
  struct FreshFix {
    double time;
    double device_second_of_day;
  };

  std::optional<CsvColumn> column_;
  std::optional<FreshFix> last_;
};

}  // namespace roadweave::drive
