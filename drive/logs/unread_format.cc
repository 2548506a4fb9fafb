#include "drive/logs/unread_format.h"

#include <algorithm>
#include <array>

namespace roadweave::drive {
namespace {

struct UnreadFormat {
  std::size_t at;
  std::string_view mark;
  std::string_view description;
};

constexpr std::string_view kJson =
    "JSON, such as GeoJSON or a phone's location history; export the track as GPX or CSV";
constexpr auto kUnreadFormats = std::to_array<UnreadFormat>({
    {0, "PK\x03\x04", "a ZIP archive, as KMZ, XLSX and phyphox's exports are; unpack it, or save the table as CSV"},
    {0, "\x1f\x8b", "compressed with gzip; unpack it"},
    {0, "\xd0\xcf\x11\xe0", "an Excel workbook; save the table as CSV"},
    {8, ".FIT", "a Garmin FIT file; convert it to GPX, as with gpsbabel -i garmin_fit"},
    {0, "SQLite format 3", "an SQLite database, such as a GeoPackage; export the track as GPX or CSV"},
    {0, std::string_view("\0\0\x27\x0a", 4), "an ESRI shapefile; export its points and their times as CSV"},
    {0, "#ROSBAG", "a ROS bag; export its fixes as CSV"},
    {0, "\x89MCAP", "an MCAP recording; export its fixes as CSV"},
    {0, "$@", "a Septentrio SBF log; convert it to NMEA"},
    {60, "RINEX VERSION", "RINEX, which holds raw measurements; solve for positions, as RTKLIB does, and save NMEA"},
    {4, "ftyp", "a video; name it as the footage of `roadweave import`, which reads its fixes"},
    {0, "\xff\xd8\xff", "a JPEG photograph; name its folder as the footage of `roadweave import`"},
    {0, "%PDF", "a PDF document; export the track as GPX or CSV"},
    {0, "{", kJson},
    {0, "[{", kJson},
    {0, "[\n", kJson},
    {0, "[\r", kJson},
});

}  // namespace

std::optional<std::string_view> DescribeUnreadFormat(std::string_view bytes) {
  const auto* found = std::ranges::find_if(kUnreadFormats, [&](const UnreadFormat& format) {
    return bytes.size() >= format.at && bytes.substr(format.at).starts_with(format.mark);
  });
  return found == kUnreadFormats.end() ? std::nullopt : std::optional(found->description);
}

}  // namespace roadweave::drive
