#include "drive/logs/csv_log.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <span>

#include "common/base/input_error.h"
#include "common/text/csv_table.h"
#include "common/text/decimal_mark.h"
#include "common/text/text.h"
#include "common/text/time_column.h"
#include "drive/logs/degrees.h"
#include "drive/logs/fix_quality.h"
#include "drive/logs/long_table.h"

namespace roadweave::drive {
namespace {

struct Unit {
  std::string_view name;
  double factor;
};

constexpr double kKmh = 1 / 3.6;
constexpr double kMph = 0.44704;
constexpr double kKnot = 1852.0 / 3600;
constexpr double kRadian = 180 / std::numbers::pi;
constexpr auto kSpeedUnits = std::to_array<Unit>({{"m/s", 1},
                                                  {"km/h", kKmh},
                                                  {"mph", kMph},
                                                  {"knots", kKnot},
                                                  {"mps", 1},
                                                  {"meters/second", 1},
                                                  {"kmh", kKmh},
                                                  {"kph", kKmh},
                                                  {"km/hr", kKmh},
                                                  {"kt", kKnot},
                                                  {"kts", kKnot},
                                                  {"kn", kKnot}});
constexpr auto kLengthUnits = std::to_array<Unit>({{"m", 1}, {"ft", 0.3048}, {"meters", 1}, {"feet", 0.3048}, {"", 1}});
constexpr auto kAngleUnits = std::to_array<Unit>({{"deg", 1}, {"°", 1}, {"degrees", 1}, {"", 1}, {"rad", kRadian}});
constexpr auto kTurnUnits = std::to_array<Unit>({{"dps", 1}, {"deg/s", 1}, {"°/s", 1}, {"rad/s", kRadian}});

double FactorOf(std::string_view unit, std::span<const Unit> units, std::string_view what) {
  const auto found = std::ranges::find(units, unit, &Unit::name);
  if (found != units.end()) return found->factor;
  throw InputError("{} has {}; give it as in '{} ({})'", what,
                   unit.empty() ? "no unit" : "the unknown unit " + Quote(unit), what, units[0].name);
}

bool MeansUnknown(std::string_view cell) {
  return cell.find_first_of("0123456789") == std::string_view::npos || cell == "#DIV/0!";
}

// A column of numbers, which the table need not have.
class Quantity {
 public:
  Quantity() = default;
  explicit Quantity(std::optional<CsvColumn> column) : column_(std::move(column)) {}
  Quantity(std::optional<CsvColumn> column, std::span<const Unit> units, std::string_view what)
      : column_(std::move(column)), factor_(column_ ? FactorOf(column_->unit, units, what) : 1) {}

  explicit operator bool() const { return column_.has_value(); }

  // For a quantity that can reach a thousand, up to `largest`.
  void AllowThousands(const CsvTable& table, bool is_widened, double largest) {
    if (!column_) return;
    decimal_mark_ = DecimalMark(table, is_widened ? std::nullopt : std::optional(column_->index));
    largest_ = largest / factor_;
  }

  // A cell without a digit, such as "-" or "n/a", means unknown. Any other must be a number.
  std::optional<double> In(const CsvRow& row) const {
    if (!column_) return std::nullopt;
    const std::string& cell = row[column_->index];
    if (const std::optional<double> number = decimal_mark_.Parse(cell, largest_)) return *number * factor_;
    if (MeansUnknown(cell)) return std::nullopt;
    throw InputError("{} is not a number; write digits with at most a sign and a decimal mark", Quote(cell));
  }

 private:
  std::optional<CsvColumn> column_;
  double factor_ = 1;
  DecimalMark decimal_mark_;
  double largest_ = 0;
};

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
        accuracy(headings.Find({"horizontalaccuracy", "locationhorizontalaccuracy", "gpsaccuracy", "accuracy"})) {}

  void Fill(const CsvRow& row, v1::Fix& fix) const {
    if (quality) fix.set_quality(QualityOfGgaCode(row[quality->index]));
    if (!accuracy) return;
    const auto* unit = std::ranges::find(kLengthUnits, accuracy->unit, &Unit::name);
    const std::optional<double> value = ParseNumber(row[accuracy->index]);
    if (value && unit != kLengthUnits.end()) StateAccuracy(*value * unit->factor, fix);
  }

  std::optional<CsvColumn> quality, accuracy;
};

struct LogColumns {
  std::optional<Coordinate> lat, lon;
  Quantity height, ellipsoid_height, gps_speed, course, hdop, vehicle_speed, yaw_rate;
  QualityColumns quality;
  bool gps_speed_lacks_unit = false;
};

const CsvNames kLatNames = {"lat", "latitude", "gpslatitude", "locationlatitude", "breitengrad", "latitudens"};
const CsvNames kLonNames = {"lon",          "longitude",         "lng",       "long",       "longtitude",
                            "gpslongitude", "locationlongitude", "lngengrad", "longitudeew"};
const CsvNames kLatSideNames = {"ns", "latref", "latdir", "latituderef", "gpslatituderef", "lathemisphere"};
const CsvNames kLonSideNames = {"ew", "lonref", "londir", "longituderef", "gpslongituderef", "lonhemisphere"};
const CsvNames kHeightNames = {
    "altitudeabovemeansealevel", "height", "altitude", "elevation", "alt", "ele", "gpsaltitude", "altitudegps",
    "locationaltitude"};
const CsvNames kEllipsoidHeightNames = {"ellipsoidheight", "ellipsoidalheight", "altitudewgs84"};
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
  columns.course = {headings.Find(kCourseNames), kAngleUnits, "course"};
  columns.hdop = Quantity(headings.Find(kHdopNames));
  columns.quality = QualityColumns(headings);
  columns.yaw_rate = {headings.Find(kYawRateNames), kTurnUnits, "yaw rate"};
  const std::optional<CsvColumn> own_speed = headings.Find(kOwnSpeedNames);
  const std::optional<CsvColumn> speed = headings.Find(kSpeedNames);
  if (is_track) {
    columns.gps_speed_lacks_unit = speed && speed->unit.empty();
    columns.gps_speed = columns.gps_speed_lacks_unit ? Quantity(speed) : Quantity(speed, kSpeedUnits, "speed");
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
  if (!columns.lat) return std::nullopt;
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

// A track's positions show the unit of its speeds. Where they do not, the speeds are left out rather than guessed.
void InferSpeedUnit(SensorLog& log) {
  constexpr double kMinSpeedMps = 2;   // Slower, a receiver's noise is much of the step.
  constexpr double kTolerance = 0.07;  // Half the difference between miles an hour and knots.
  std::vector<double> factors;
  for (std::size_t i = 1; i < log.fixes.size(); ++i) {
    const v1::Fix& before = log.fixes[i - 1];
    const v1::Fix& after = log.fixes[i];
    if (before.speed_mps() <= 0 || after.speed_mps() <= 0 || after.time() == before.time()) continue;
    const double moved_mps = RoughDistanceM(before, after) / std::abs(after.time() - before.time());
    if (moved_mps > kMinSpeedMps) factors.push_back(2 * moved_mps / (before.speed_mps() + after.speed_mps()));
  }
  std::ranges::sort(factors);
  const auto* unit = std::ranges::find_if(kSpeedUnits, [&](const Unit& candidate) {
    return !factors.empty() && std::abs(factors[factors.size() / 2] / candidate.factor - 1) < kTolerance;
  });
  const bool known = unit != kSpeedUnits.end();
  for (v1::Fix& fix : log.fixes) {
    if (known && fix.has_speed_mps()) fix.set_speed_mps(fix.speed_mps() * unit->factor);
    if (!known) fix.clear_speed_mps();
  }
  log.notes.push_back(known ? fmt::format("the speed column names no unit; the positions show it to be {}", unit->name)
                            : "the speed column names no unit and was left out; call it speed_mps or speed_kmh");
}

void AddReadings(const CsvRow& row, const LogColumns& columns, double time, SensorLog& log) {
  const std::optional<v1::Fix> fix = FixIn(row, columns, time);
  const std::optional<v1::VehicleSample> sample = SampleIn(row, columns, time);
  if (fix) log.fixes.push_back(*fix);
  if (sample) log.samples.push_back(*sample);
  if (columns.lat ? !fix : !sample) log.dropped.Add(columns.lat ? "no fix" : "no value");
}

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
  if (widened) {
    try {
      for (const auto& [time, row] : widened->rows) AddReadings(row, columns, time, log);
    } catch (const InputError& error) {
      throw InputError("{}: {}", file.string(), error.what());
    }
  } else {
    table.ForEachRow(log.dropped, [&](const CsvRow& row) {
      if (const std::optional<double> time = time_column.In(row)) {
        AddReadings(row, columns, *time, log);
      } else {
        log.dropped.Add("no time");
      }
    });
  }
  if (columns.gps_speed_lacks_unit) InferSpeedUnit(log);
  return log;
}

}  // namespace roadweave::drive
