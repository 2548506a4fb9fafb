#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "proto/segment.pb.h"

namespace roadweave::footage {

// What editors, drones and some phones write in place of EXIF.
struct Xmp {
  // As "2024-02-29T23:59:58.25+01:00". May be empty.
  std::string taken;
  // Without its time.
  std::optional<v1::Fix> fix;
};

// From a photograph's bytes, or its sidecar's. What they lack, or hold damaged, is left empty.
Xmp ParseXmp(std::string_view file);

}  // namespace roadweave::footage
