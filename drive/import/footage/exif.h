#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "drive/import/footage/orientation.h"
#include "proto/segment.pb.h"

namespace roadweave::footage {

struct Exif {
  // As "2024:02:29 23:59:58.25", and "+01:00". Either may be empty.
  std::string taken;
  std::string zone;
  // The time of the fix.
  std::optional<double> gps_time;
  // Without its time.
  std::optional<v1::Fix> fix;
  Orientation orientation;
  std::optional<double> focal_35mm;
};

// What EXIF lacks is taken from the XMP in the file or in its sidecar, and is otherwise left empty.
Exif ParseExif(std::string_view file, std::string_view sidecar = {});

}  // namespace roadweave::footage
