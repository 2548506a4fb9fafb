#include "drive/import/footage/exif.h"

#include <memory>

#include <libexif/exif-data.h>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/timestamp.h"
#include "drive/import/footage/xmp.h"

namespace roadweave::footage {
namespace {

class ExifTags {
 public:
  explicit ExifTags(std::string_view file) : data_(exif_data_new(), exif_data_unref) {
    // By default libexif makes up the tags that the standard demands.
    exif_data_unset_option(data_.get(), EXIF_DATA_OPTION_FOLLOW_SPECIFICATION);
    exif_data_load_data(data_.get(), reinterpret_cast<const unsigned char*>(file.data()), file.size());
  }

  std::string Text(ExifIfd directory, int tag) const {
    const ExifEntry* entry = Find(directory, tag);
    if (entry == nullptr) return {};
    const std::string_view text(reinterpret_cast<const char*>(entry->data), entry->size);
    return std::string(Trim(text.substr(0, text.find('\0'))));
  }

  std::optional<double> Number(ExifIfd directory, int tag, unsigned index = 0) const {
    const ExifEntry* entry = Find(directory, tag);
    if (entry == nullptr || (index + 1) * exif_format_get_size(entry->format) > entry->size) return std::nullopt;
    const unsigned char* at = entry->data + index * exif_format_get_size(entry->format);
    const ExifByteOrder order = exif_data_get_byte_order(data_.get());
    if (entry->format == EXIF_FORMAT_BYTE) return *at;
    if (entry->format == EXIF_FORMAT_SHORT) return exif_get_short(at, order);
    if (entry->format != EXIF_FORMAT_RATIONAL && entry->format != EXIF_FORMAT_SRATIONAL) return std::nullopt;
    const ExifRational ratio = exif_get_rational(at, order);
    return ratio.denominator == 0 ? std::nullopt : std::optional(1.0 * ratio.numerator / ratio.denominator);
  }

  // Degrees or hours, with their minutes and seconds.
  std::optional<double> Sexagesimal(int tag) const {
    const std::optional<double> whole = Number(EXIF_IFD_GPS, tag);
    if (!whole) return std::nullopt;
    return *whole + Number(EXIF_IFD_GPS, tag, 1).value_or(0) / 60 + Number(EXIF_IFD_GPS, tag, 2).value_or(0) / 3600;
  }

 private:
  const ExifEntry* Find(ExifIfd directory, int tag) const {
    const ExifEntry* entry = exif_content_get_entry(data_->ifd[directory], static_cast<ExifTag>(tag));
    return entry != nullptr && entry->data != nullptr ? entry : nullptr;
  }

  std::unique_ptr<ExifData, decltype(&exif_data_unref)> data_;
};

std::optional<v1::Fix> FixOfTags(const ExifTags& tags) {
  const std::optional<double> lat = tags.Sexagesimal(EXIF_TAG_GPS_LATITUDE);
  const std::optional<double> lon = tags.Sexagesimal(EXIF_TAG_GPS_LONGITUDE);
  const std::string north = tags.Text(EXIF_IFD_GPS, EXIF_TAG_GPS_LATITUDE_REF);
  const std::string east = tags.Text(EXIF_IFD_GPS, EXIF_TAG_GPS_LONGITUDE_REF);
  if (!lat || !lon || north.empty() || east.empty() || tags.Text(EXIF_IFD_GPS, EXIF_TAG_GPS_STATUS) == "V") {
    return std::nullopt;
  }
  v1::Fix fix;
  fix.set_lat(north == "S" ? -*lat : *lat);
  fix.set_lon(east == "W" ? -*lon : *lon);
  if (const std::optional<double> height_m = tags.Number(EXIF_IFD_GPS, EXIF_TAG_GPS_ALTITUDE)) {
    fix.set_height_m(tags.Number(EXIF_IFD_GPS, EXIF_TAG_GPS_ALTITUDE_REF) == 1 ? -*height_m : *height_m);
  }
  return fix;
}

std::optional<double> GpsTimeOfTags(const ExifTags& tags) try {
  const auto midnight = TimeReader().Parse(tags.Text(EXIF_IFD_GPS, EXIF_TAG_GPS_DATE_STAMP) + " 00:00:00Z");
  const std::optional<double> hours = tags.Sexagesimal(EXIF_TAG_GPS_TIME_STAMP);
  return midnight && hours ? std::optional(*midnight + 3600 * *hours) : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

Exif ParseExif(std::string_view file, std::string_view sidecar) {
  const ExifTags tags(file);
  Exif exif{.taken = tags.Text(EXIF_IFD_EXIF, EXIF_TAG_DATE_TIME_ORIGINAL),
            .zone = tags.Text(EXIF_IFD_EXIF, EXIF_TAG_OFFSET_TIME_ORIGINAL),
            .gps_time = GpsTimeOfTags(tags),
            .fix = FixOfTags(tags),
            .orientation = Orientation::FromExif(
                static_cast<int>(std::min(9.0, tags.Number(EXIF_IFD_0, EXIF_TAG_ORIENTATION).value_or(1)))),
            .focal_35mm = tags.Number(EXIF_IFD_EXIF, EXIF_TAG_FOCAL_LENGTH_IN_35MM_FILM)};
  const std::string fraction = tags.Text(EXIF_IFD_EXIF, EXIF_TAG_SUB_SEC_TIME_ORIGINAL);
  // Some apps write the fraction or the zone into the time as well. The standard writes an unknown zone as a lone
  // colon.
  constexpr std::size_t kToTheSecond = std::string_view("2024:02:29 23:59:58").size();
  const bool is_fraction = !fraction.empty() && fraction.find_first_not_of("0123456789") == std::string::npos;
  if (is_fraction && exif.taken.size() >= kToTheSecond && exif.taken[kToTheSecond] != '.')
    exif.taken.insert(kToTheSecond, "." + fraction);
  if (exif.zone.size() < 2 || exif.taken.find_first_of("Z+-", kToTheSecond) != std::string::npos) exif.zone.clear();
  for (const std::string_view source : {file, sidecar}) {
    const bool has_place = exif.fix && (exif.fix->lat() != 0 || exif.fix->lon() != 0);
    if (has_place && !exif.taken.empty()) break;
    const Xmp xmp = ParseXmp(source);
    if (!has_place && xmp.fix) exif.fix = xmp.fix;
    if (exif.taken.empty()) exif.taken = xmp.taken;
  }
  if (exif.focal_35mm == 0) exif.focal_35mm.reset();
  return exif;
}

}  // namespace roadweave::footage
