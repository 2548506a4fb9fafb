#include "tests/common/parsers/targets/targets.h"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "common/calibration/calibration_file.h"
#include "common/drive/cleaning.h"
#include "common/drive/gopro.h"
#include "common/drive/rig_file.h"
#include "common/drive/text.h"
#include "common/error/input_error.h"
#include "edge-agent/obd/elm327.h"
#include "edge-agent/spool/journal.h"

namespace roadweave::test {
namespace {

void Promise(bool kept, const char* promise) {
  if (!kept) throw std::logic_error(promise);
}

template <bool (*Parse)(std::string_view)>
bool OrRefused(std::string_view bytes) {
  try {
    return Parse(bytes);
  } catch (const InputError& refusal) {
    Promise(std::string_view(refusal.what()).find('\n') == std::string_view::npos, "a refusal is one line");
    return false;
  }
}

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

bool RunLog(std::string_view bytes) {
  static const drive::TimeReader times("Europe/Berlin");
  return IsCleanAndFilled(drive::ParseSensorLog(drive::DecodeText(std::string(bytes)), "2024-02-29.txt", times));
}

bool RunTime(std::string_view bytes) {
  static const drive::TimeReader times("Europe/Berlin", drive::DateOrder::kDayFirst);
  const std::optional<double> time = times.Parse(bytes);
  if (time) Promise(std::abs(times.Parse(drive::FormatTime(*time)).value_or(0) - *time) < 1, "a time reads back");
  return time.has_value();
}

bool RunRig(std::string_view bytes) {
  const v1::Rig rig = drive::ParseRig(drive::DecodeText(std::string(bytes)), "rig.yaml");
  for (const v1::Camera& camera : rig.cameras()) {
    Promise(camera.width() > 0 && camera.lens().fx() > 0 && camera.position().z() > 0, "a camera is possible");
  }
  return true;
}

bool RunCalibration(std::string_view bytes) {
  for (const auto& camera : calibration::ParseCalibrations(drive::DecodeText(std::string(bytes)), "lens.yaml")) {
    Promise(camera.width > 0 && camera.lens.fx > 0 && camera.PixelOf({0, 0}).allFinite(), "a lens is possible");
  }
  return true;
}

bool RunGoPro(std::string_view bytes) {
  drive::GoProDecoder decoder;
  decoder.Feed(bytes, 0, 1);
  drive::SensorLog log = decoder.log();
  Promise(decoder.StartTime().has_value() != log.fixes.empty(), "fixes give the start");
  drive::Clean(log);
  return IsCleanAndFilled(log);
}

bool RunElm(std::string_view bytes) {
  const std::vector<agent::EcuAnswer> answers = agent::ParseElmReply(bytes, 0x0D);
  for (const agent::EcuAnswer& answer : answers) Promise(2 * answer.data.size() < bytes.size(), "no byte is made up");
  return !answers.empty();
}

bool RunJournal(std::string_view bytes) {
  const std::string_view sound = agent::SoundRecords(bytes);
  Promise(bytes.starts_with(sound) && agent::SoundRecords(sound) == sound, "recovery only cuts, and only once");
  return !sound.empty();
}

std::string SampleJournal() {
  v1::Segment part;
  part.add_frames()->set_image("a picture");
  std::string journal;
  for (int i = 0; i < 3; ++i) agent::AppendRecord(part, journal);
  return journal;
}

std::string SampleGpmf() {
  const std::string stream = GpmfItem("GPSF", 'L', 4, GpmfIntegers({3})) +
                             GpmfItem("GPSU", 'U', 16, "240229235958.000") +
                             GpmfItem("SCAL", 'l', 4, GpmfIntegers({10'000'000, 10'000'000, 1000, 1000, 100})) +
                             GpmfItem("GPS5", 'l', 20,
                                      GpmfIntegers({485'000'000, -82'500'000, 101'500, 12'500, 1250, 485'000'500,
                                                    -82'500'000, 101'500, 12'500, 1250}));
  return GpmfItem("DEVC", 0, 1, GpmfItem("STRM", 0, 1, stream));
}

}  // namespace

std::string GpmfItem(std::string_view key, char type, int record_bytes, std::string records) {
  const int count = static_cast<int>(records.size()) / record_bytes;
  records.resize((records.size() + 3) / 4 * 4);
  return std::string(key) + GpmfIntegers({type << 24 | record_bytes << 16 | count}) + records;
}

std::string GpmfIntegers(std::initializer_list<int> values) {
  std::string bytes;
  for (const int value : values) {
    for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(value >> shift);
  }
  return bytes;
}

std::span<const ParserTarget> ParserTargets() {
  static const std::vector<ParserTarget> targets = {
      {"nmea",
       "$GPGGA,235959,4830.0,N,00815.0,E,1,08,1.2,520.5,M,30.0,M,,\r\n$GPRMC,235959,A,4830.0,N,00815.0,E,10.0,275.5,"
       "290224,,,A\r\n"
       "$GPVTG,275.5,T,,M,10.0,N\r\n$GPZDA,000000,01,03,2024,,\r\n$GPGLL,4830.0,N,00815.1,E,000000,A,A\r\n$GPRMC,,V,,,,"
       ",,\n,,,,N*53\r\n",
       OrRefused<RunLog>},
      {"gpx",
       "<?xml version='1.0'?><gpx><trk><trkseg><trkpt lat='48.5' lon='8.25'><ele>101.5</ele><speed>3</speed>"
       "<time>2024-03-01T00:59:58.5+01:00</time></trkpt><trkpt lat='48.5001' "
       "lon='8.25'><time>2024-02-29T23:59:59Z</time>"
       "</trkpt></trkseg></trk></gpx>",
       OrRefused<RunLog>},
      {"csv",
       "# StartTime = 02/29/2024 11:59:58 PM\nDate;Time;Lat;Lon;Speed;\"Height [ft]\";yaw_rate_dps\n"
       "29/02/2024;12:00:00,5;48,5;8,25;40;\"300\";1\n29/02/2024;12:00:01,5;48,5001;8,25;40;n/a;\n",
       OrRefused<RunLog>},
      {"long-csv",
       "SECONDS,PID,VALUE,UNITS\n1,Vehicle speed,36,km/h\n1,Latitude,48.5,\n1,Longitude,8.25,\n2,RPM,900,rpm\n",
       OrRefused<RunLog>},
      {"time", "Thu Feb 29 11:59:58.25 PM GMT+02:00 2024", OrRefused<RunTime>},
      {"rig",
       "version: 1\ngps_antenna: [0.6, 0, 1.5]\ncameras:\n- name: a\n  width: 640\n  height: 480\n"
       "  intrinsics: {fx: 600, fy: 601, cx: 320, cy: 240}\n  distortion: [-0.2, 0.1, 0, 0]\n  position: [1, 0, 1.5]\n "
       " pitch_deg: 90\n",
       OrRefused<RunRig>},
      {"calibration",
       "%YAML:1.0\ncam0: {camera_model: pinhole, distortion_model: equidistant, distortion_coeffs: [0.1, 0, 0, 0],\n"
       "  intrinsics: [190, 190, 255, 256], resolution: [512, 512]}\nimage_width: 320\nimage_height: 240\n"
       "camera_matrix: {data: [400, 0, 160, 0, 400, 120, 0, 0, 1]}\ndistortion_coefficients: [0.1, 0, 0, 0, 0, 0.2]\n",
       OrRefused<RunCalibration>},
      {"gopro", SampleGpmf(), RunGoPro},
      {"elm327", "010D\rSEARCHING...\r7E8 03 41 0D 2A\r18DAF110 03 41 0D 2B\r48 6B 10 41 0D 2A 3B\r\r>", RunElm},
      {"journal", SampleJournal(), RunJournal}};
  return targets;
}

}  // namespace roadweave::test
