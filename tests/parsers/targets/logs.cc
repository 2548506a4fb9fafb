#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "common/text/text.h"
#include "drive/frame_list.h"
#include "drive/logs/degrees.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"

namespace roadweave::test {
namespace {

bool RunLog(std::string_view bytes) {
  static const TimeReader times("Europe/Berlin");
  return IsCleanAndFilled(drive::ParseSensorLog(std::string(bytes), "2024-02-29.txt", times));
}

bool RunTime(std::string_view bytes) {
  static const TimeReader times("Europe/Berlin", DateOrder::kDayFirst);
  const std::optional<double> time = times.Parse(bytes);
  if (time) Promise(std::abs(times.Parse(FormatTime(*time)).value_or(0) - *time) < 1, "a time reads back");
  return time.has_value();
}

bool RunNumber(std::string_view bytes) {
  const std::optional<double> number = ParseNumber(bytes);
  if (number) Promise(ParseNumber(fmt::to_string(*number)) == number, "a number reads back");
  return number.has_value();
}

bool RunDegrees(std::string_view bytes) {
  const std::optional<double> degrees = drive::ParseDegrees(bytes, "NS");
  Promise(std::isfinite(degrees.value_or(0)), "degrees are finite");
  return degrees.has_value();
}

bool RunFrames(std::string_view bytes) {
  v1::Rig rig;
  for (const char* name : {"left", "right"}) rig.add_cameras()->set_name(name);
  const drive::FrameList list = drive::ParseFrameList(DecodeText(std::string(bytes)), "frames.csv", rig, TimeReader());
  Promise(std::ranges::is_sorted(list.frames, {}, &drive::ListedFrame::time), "frames are in order");
  for (const drive::ListedFrame& frame : list.frames) {
    Promise(frame.time > 0 && frame.time < 1e10, "a frame has a Unix time");
    Promise(frame.camera < rig.cameras_size(), "a frame's camera is the rig's");
  }
  return true;
}

std::string InUtf16(std::string_view ascii) {
  std::string bytes = "\xff\xfe";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

}  // namespace

bool IsCleanAndFilled(const drive::SensorLog& log) {
  for (std::size_t i = 0; i < log.fixes.size(); ++i) {
    const v1::Fix& fix = log.fixes[i];
    Promise(std::abs(fix.lat()) <= 90 && std::abs(fix.lon()) <= 180, "a fix is on the globe");
    Promise(std::isfinite(fix.time() + fix.height_m() + fix.speed_mps() + fix.course_deg()), "a fix is finite");
    Promise(i == 0 || fix.time() > log.fixes[i - 1].time(), "fixes are in order");
  }
  for (std::size_t i = 0; i < log.samples.size(); ++i) {
    Promise(std::isfinite(log.samples[i].speed_mps() + log.samples[i].yaw_rate_dps()), "a sample is finite");
    Promise(i == 0 || log.samples[i].time() > log.samples[i - 1].time(), "samples are in order");
  }
  return !log.fixes.empty() || !log.samples.empty();
}

Fuzzer TrackFuzzer() {
  return {"track",
          {{"nmea",
            "$GPGGA,235959,4830.0,N,00815.0,E,1,08,1.2,520.5,M,30.0,M,,\r\n"
            "$GPRMC,235959,A,4830.0,N,00815.0,E,10.0,275.5,290224,,,A\r\n"
            "$GPVTG,275.5,T,,M,10.0,N\r\n$GPZDA,000000,01,03,2024,,\r\n"
            "$GPGLL,4830.0,N,00815.1,E,000000,A,A\r\n$GPRMC,,V,,,,,,\n,,,,N*53\r\n",
            OrRefused<RunLog>},
           {"gpx",
            "<?xml version='1.0'?><gpx><trk><trkseg><trkpt lat='48.5' lon='8.25'><ele>101.5</ele><speed>3</speed>"
            "<time>2024-03-01T00:59:58.5+01:00</time></trkpt>"
            "<trkpt lat='48.5001' lon='8.25'><time>2024-02-29T23:59:59Z</time></trkpt></trkseg></trk></gpx>",
            OrRefused<RunLog>}}};
}

Fuzzer TableFuzzer() {
  return {"table",
          {{"csv",
            "# StartTime = 02/29/2024 11:59:58 PM\nDate;Time;Lat;Lon;Speed;\"Height [ft]\";yaw_rate_dps\n"
            "29/02/2024;12:00:00,5;48,5;8,25;40;\"300\";1\n29/02/2024;12:00:01,5;48,5001;8,25;40;n/a;\n",
            OrRefused<RunLog>},
           {"long-csv",
            "SECONDS,PID,VALUE,UNITS\n1,Vehicle speed,36,km/h\n1,Latitude,48.5,\n1,Longitude,8.25,\n2,RPM,900,rpm\n",
            OrRefused<RunLog>},
           {"compact-csv", "DATE,TIME,VALID,LAT,LON,HEIGHT,SPEED\n240229,093000,SPS,47.3N,009.1E,420 m,43.2 km/h\n",
            OrRefused<RunLog>},
           {"torque-csv",
            "GPS Time,Device Time,Lat,Lon,Speed (OBD)(km/h)\nThu Feb 29 11:30:00 CET 2024,29-Feb-2024 "
            "11:30:00.2,47.3,9.1,43\n"
            "Thu Feb 29 11:30:00 CET 2024,29-Feb-2024 11:30:01.2,47.3,9.1,44\n",
            OrRefused<RunLog>},
           {"utf-16", InUtf16("time\tspeed_kmh\r\n1709251198000\t36\r\n"), OrRefused<RunLog>},
           {"frames", "time,camera,file\n1709251198.25,left,left\\1.jpg\n2024-02-29T23:59:58.5Z,Right,\"a, b.png\"\n",
            OrRefused<RunFrames>},
           {"number", "-1.234.567,5e-2", RunNumber},
           {"degrees", "33°30'07.5\"S", RunDegrees},
           {"time", "Thu Feb 29 11:59:58.25 PM GMT+02:00 2024", OrRefused<RunTime>}}};
}

}  // namespace roadweave::test
