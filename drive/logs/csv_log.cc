#include "drive/logs/csv_log.h"

#include <algorithm>
#include <array>

#include "common/base/input_error.h"
#include "common/text/csv_table.h"
#include "common/text/text.h"
#include "common/text/time_column.h"
#include "drive/logs/degrees.h"
#include "drive/logs/device_clock.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/long_table.h"
#include "drive/logs/quantity.h"
#include "drive/logs/speed_check.h"

namespace roadweave::drive {
namespace {

// A column of latitudes or longitudes. Some loggers put the hemisphere in another.
struct Coordinate {
  std::string_view sides;
  CsvColumn column;
  std::optional<CsvColumn> side;

  // The initial of a word such as "South". A column of that name may also hold nanoseconds, or a reference position.
  std::string SideIn(const CsvRow& row) const {
    if (!side) return "";
    const std::string& cell = row[side->index];
    return cell.find_first_of("0123456789/-") == std::string::npos ? cell.substr(0, 1) : "";
  }

  std::optional<double> In(const CsvRow& row) const {
    if (MeansUnknown(row[column.index])) return std::nullopt;
    const std::string text = row[column.index] + SideIn(row);
    if (const std::optional<double> degrees = ParseDegrees(text, sides)) return degrees;
    throw InputError("{} is not a number; write degrees, negative in the south and the west", Quote(text));
  }
};

// What the receiver said of its fixes. A column that only looks like one of these is passed over, never refused.
struct QualityColumns {
  QualityColumns() = default;
  explicit QualityColumns(const CsvHeadings& headings)
      : quality(headings.Find({"fixquality", "ggaquality"})),
        accuracy(headings.Find({"horizontalaccuracy", "locationhorizontalaccuracy", "gpsaccuracy", "accuracy"})),
        validity(headings.Find({"valid"})),
        provider(headings.Find({"provider", "locationprovider", "source", "src"})) {}

  bool SaysVoid(const CsvRow& row) const {
    const std::string word = validity ? Lowercase(row[validity->index]) : "";
    return word.starts_with("no") || word.starts_with("estimated") || word == "false";
  }

  bool SaysNetwork(const CsvRow& row) const { return provider && IsNetworkProvider(row[provider->index]); }

  void Fill(const CsvRow& row, v1::Fix& fix) const {
    if (quality) fix.set_quality(QualityOfGgaCode(row[quality->index]));
    if (!accuracy) return;
    const Unit* unit = FindUnit(kLengthUnits, accuracy->unit);
    std::string_view cell = row[accuracy->index];
    if (cell.ends_with('m') && accuracy->unit.empty()) cell.remove_suffix(1);
    const std::optional<double> value = ParseNumber(cell);
    if (value && unit != nullptr) StateAccuracy(*value * unit->factor, fix);
  }

  std::optional<CsvColumn> quality, accuracy, validity, provider;
};

struct LogColumns {
  std::optional<Coordinate> lat, lon;
  Quantity height, ellipsoid_height, gps_speed, course, hdop, vehicle_speed, yaw_rate;
  QualityColumns quality;
};

const CsvNames kLatNames = {"lat", "latitude", "gpslatitude", "locationlatitude", "breitengrad", "latitudens"};
const CsvNames kLonNames = {"lon",          "longitude",         "lng",       "long",       "longtitude",
                            "gpslongitude", "locationlongitude", "lngengrad", "longitudeew"};
const CsvNames kLatSideNames = {"ns", "latref", "latdir", "latituderef", "gpslatituderef", "lathemisphere"};
const CsvNames kLonSideNames = {"ew", "lonref", "londir", "longituderef", "gpslongituderef", "lonhemisphere"};
const CsvNames kHeightNames = {
    "altitudeabovemeansealevel", "height", "altitude", "elevation", "alt", "ele", "gpsaltitude", "altitudegps",
    "locationaltitude"};
const CsvNames kEllipsoidHeightNames = {"ellipsoidheight", "ellipsoidalheight", "altitudewgs84", "heightwgs84"};
const CsvNames kCourseNames = {"course", "bearing", "heading", "gpsbearing", "locationcourse"};
const CsvNames kHdopNames = {"hdop"};
const CsvNames kYawRateNames = {"yawrate"};
const CsvNames kOwnSpeedNames = {"vehiclespeed", "speedobd", "obdspeed", "wheelspeed"};
const CsvNames kSpeedNames = {"gpsspeed", "speedgps", "locationspeed", "speed", "velocity", "geschwindigkeit"};

bool IsWanted(const std::string& heading) {
  const CsvHeadings alone({heading});
  return std::ranges::any_of(
      std::array{kLatNames, kLonNames, kLatSideNames, kLonSideNames, kHeightNames, kEllipsoidHeightNames, kCourseNames,
                 kHdopNames, kYawRateNames, kOwnSpeedNames, kSpeedNames},
      [&](CsvNames names) { return alone.Find(names).has_value(); });
}

LogColumns FindLogColumns(const CsvHeadings& headings, const std::filesystem::path& file) try {
  const bool is_track = headings.Find(kLatNames) || headings.Find(kLonNames);
  LogColumns columns;
  if (is_track) {
    columns.lat = {"NS", headings.Require(kLatNames), headings.Find(kLatSideNames)};
    columns.lon = {"EW", headings.Require(kLonNames), headings.Find(kLonSideNames)};
  }
  columns.height = {headings.Find(kHeightNames), kLengthUnits, "height"};
  columns.ellipsoid_height = {headings.Find(kEllipsoidHeightNames), kLengthUnits, "ellipsoid height"};
  std::optional<CsvColumn> course = headings.Find(kCourseNames);
  // phyphox's. Without its degrees, a column of that name may hold anything.
  if (const auto direction = headings.Find({"direction"}); !course && direction && direction->unit == "°")
    course = direction;
  columns.course = {course, kAngleUnits, "course"};
  columns.hdop = {headings.Find(kHdopNames), {}, "HDOP"};
  columns.quality = QualityColumns(headings);
  columns.yaw_rate = {headings.Find(kYawRateNames), kTurnUnits, "yaw rate"};
  const std::optional<CsvColumn> own_speed = headings.Find(kOwnSpeedNames);
  const std::optional<CsvColumn> speed = headings.Find(kSpeedNames);
  if (is_track) {
    columns.gps_speed = {speed, kSpeedUnits, "speed"};
    columns.gps_speed.AllowNoUnit();
  }
  columns.vehicle_speed = {own_speed || is_track ? own_speed : speed, kSpeedUnits, "speed"};
  if (!is_track && !columns.vehicle_speed && !columns.yaw_rate) {
    throw InputError("has neither 'lat' and 'lon' columns nor 'speed_kmh' or 'speed_mps'; correct the headings");
  }
  return columns;
} catch (const InputError& error) {
  throw InputError("{}: {}", file.string(), error.what());
}

std::optional<v1::VehicleSample> SampleIn(const CsvRow& row, const LogColumns& columns, double time) {
  const std::optional<double> speed_mps = columns.vehicle_speed.In(row);
  const std::optional<double> yaw_rate_dps = columns.yaw_rate.In(row);
  if (!speed_mps && !yaw_rate_dps) return std::nullopt;
  v1::VehicleSample sample;
  sample.set_time(time);
  if (speed_mps) sample.set_speed_mps(*speed_mps);
  if (yaw_rate_dps) sample.set_yaw_rate_dps(*yaw_rate_dps);
  return sample;
}

std::optional<v1::Fix> FixIn(const CsvRow& row, const LogColumns& columns, double time) {
  if (!columns.lat || columns.quality.SaysVoid(row)) return std::nullopt;
  const std::optional<double> lat = columns.lat->In(row);
  const std::optional<double> lon = columns.lon->In(row);
  if (!lat || !lon) return std::nullopt;
  v1::Fix fix;
  fix.set_time(time);
  fix.set_lat(*lat);
  fix.set_lon(*lon);
  if (const auto value = columns.height.In(row)) fix.set_height_m(*value);
  if (const auto value = columns.ellipsoid_height.In(row)) fix.set_ellipsoid_height_m(*value);
  if (const auto value = columns.gps_speed.In(row)) fix.set_speed_mps(*value);
  if (const auto value = columns.course.In(row)) fix.set_course_deg(*value);
  if (const auto value = columns.hdop.In(row)) fix.set_hdop(*value);
  columns.quality.Fill(row, fix);
  return fix;
}

class RowReader {
 public:
  RowReader(LogColumns columns, SensorLog& log) : columns_(std::move(columns)), log_(log) {}

  // The vehicle's own readings may be newer than the row's fix.
  void Add(const CsvRow& row, std::optional<double> fix_time, std::optional<double> own_time) {
    const std::optional<v1::Fix> fix = fix_time ? FixIn(row, columns_, *fix_time) : std::nullopt;
    const std::optional<v1::VehicleSample> sample = own_time ? SampleIn(row, columns_, *own_time) : std::nullopt;
    speed_names_unit_ = speed_names_unit_ || columns_.gps_speed.NamesUnitIn(row);
    if (sample) log_.samples.push_back(*sample);
    if (fix && columns_.quality.SaysNetwork(row)) {
      log_.dropped.Add(kFromNetwork);
    } else if (fix) {
      log_.fixes.push_back(*fix);
    } else if (columns_.lat || !sample) {
      const char* lack = columns_.lat ? "no fix" : "no value";
      log_.dropped.Add(fix_time ? lack : "no time");
    }
  }

  bool SpeedLacksUnit() const { return columns_.gps_speed && !speed_names_unit_; }

 private:
  LogColumns columns_;
  SensorLog& log_;
  bool speed_names_unit_ = false;
};

}  // namespace

SensorLog ParseCsvLog(std::string text, const std::filesystem::path& file, const TimeReader& times) {
  const CsvTable table = ParseTimedTable(std::move(text), file);
  const TimeColumn time_column(table, times);
  SensorLog log{.format = "csv"};
  const std::optional<WidenedTable> widened = Widen(table, time_column, IsWanted, log.dropped);
  LogColumns columns = FindLogColumns(widened ? widened->headings : table.headings(), file);
  constexpr double kHighestRoadM = 6000;
  for (Quantity* height : {&columns.height, &columns.ellipsoid_height}) {
    height->AllowThousands(table, widened.has_value(), kHighestRoadM);
  }
  if (!time_column.note().empty()) log.notes.push_back(time_column.note());
  RowReader reader(std::move(columns), log);
  if (widened) {
    if (!widened->note.empty()) log.notes.push_back(widened->note);
    try {
      for (const auto& [time, row] : widened->rows) reader.Add(row, time, time);
    } catch (const InputError& error) {
      throw InputError("{}: {}", file.string(), error.what());
    }
  } else {
    DeviceClock device_clock(table.headings(), time_column);
    table.ForEachRow(log.dropped, [&](const CsvRow& row) {
      const std::optional<double> time = time_column.In(row);
      reader.Add(row, time, device_clock.TimeOf(row, time));
    });
  }
  if (reader.SpeedLacksUnit()) InferSpeedUnit(log);
  return log;
}

}  // namespace roadweave::drive
